using System.Net.Sockets;
using System.Text;
using MQTTnet.Implementations;
using MQTTnet.Packets;

static class Upgrades
{
    // An open connection's channel gains its local address, which its socket still knows.
    [Transformer]
    static void Upgrade(Old.MQTTnet.Implementations.MqttTcpChannel old, MqttTcpChannel now) =>
        now.LocalEndPoint = (old._stream as NetworkStream)?.Socket.LocalEndPoint;

    // A user property, as on a retained message, keeps its value as bytes.
    [Transformer]
    static void Upgrade(Old.MQTTnet.Packets.MqttUserProperty old, MqttUserProperty now) => now._valueBuffer = Encoding.UTF8.GetBytes(old.Value);
}
