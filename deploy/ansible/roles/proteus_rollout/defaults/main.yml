# The patch file, on the control node.
proteus_patch: ""

# Each host's process: its id, or else the systemd unit whose main process it is.
proteus_pid: ""
proteus_service: ""

# The tool, on the hosts.
proteus_command: proteus

# A PEM file of trusted keys, on the hosts.
proteus_trust: ""

# A URL or a command that must pass on each host after its update.
proteus_health: ""
proteus_health_timeout: 10

proteus_batch_size: 1

# Install the release on disk, once every host runs it.
proteus_persist: true

# Revert even an update that dropped or converted data.
proteus_discard: false

# More arguments for `proteus apply`, such as ["--timeout", "60"].
proteus_arguments: []
