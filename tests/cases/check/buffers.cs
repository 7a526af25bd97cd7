// Lists that are freed node by node, pinned arrays, buffers inside structs, and indices that a helper tests.
using System.Runtime.InteropServices;
using Proteus;

unsafe struct Node
{
    public Node* Next;
    public fixed byte Tag[4];
}

unsafe class Lists
{
    readonly HashSet<nint> live = [];

    static void Forwards(Node* node)
    {
        while (node != null)
        {
            NativeMemory.Free(node);
            node = node->Next; // PRO2111
        }
    }

    static void Carefully(Node* node)
    {
        while (node != null)
        {
            var next = node->Next;
            NativeMemory.Free(node);
            node = next;
        }
    }

    static void Either(Node* a, Node* b, bool first)
    {
        a = first ? a : b;
        NativeMemory.Free(a);
        NativeMemory.Free(a); // PRO2112
    }

    static void Replaced(Node** table)
    {
        var node = table[1];
        Drop(node, node = table[2]);
        node->Next = null;
    }

    static void Drop(Node* old, Node* next) => NativeMemory.Free(old);

    // The address of freed memory is still a good key.
    void Forget(nint block)
    {
        Marshal.FreeHGlobal(block);
        live.Remove(block);
        Console.WriteLine($"{block:x}");
        Note(block);
    }

    void Note(nint block) => Console.WriteLine(live.Contains(block));

    static int Handed(nint block)
    {
        Marshal.FreeHGlobal(block);
        return Marshal.ReadInt32(block); // PRO2111
    }

    static int HandedOn(int* block)
    {
        NativeMemory.Free(block);
        return First(block); // PRO2111
    }

    static int First(int* block) => *block;

    static int HandedOnAsNumber(nint block, bool reads)
    {
        Marshal.FreeHGlobal(block);
        return FirstIf(block, reads); // PRO4111
    }

    static int FirstIf(nint block, bool reads) => reads ? *(int*)block : 0;
}

unsafe class Arrays
{
    readonly long[] table = new long[8];

    static int Last(int[] numbers)
    {
        fixed (int* p = numbers)
        {
            return p[numbers.Length - 1] + Math.Sign(numbers.Length);
        }
    }

    static int PastTheLast(int[] numbers)
    {
        fixed (int* p = numbers)
        {
            return p[numbers.Length]; // PRO2115
        }
    }

    static int OfAnother(int[] numbers, int[] fewer)
    {
        fixed (int* p = numbers)
        {
            numbers = fewer;
            return p[numbers.Length];
        }
    }

    void Clear()
    {
        fixed (long* p = table)
        {
            for (var i = 0; i < table.Length; i++)
            {
                p[i] = 0;
            }

            for (var i = 0; i <= table.Length; i++)
            {
                p[i] = 1; // PRO4115
            }
        }
    }

    static byte Inside(Node node) => node.Tag[3];

    static byte Outside(Node node) => node.Tag[4]; // PRO2115
}

unsafe class Declared
{
    [BoundedBy(nameof(length))]
    int* items;
    int length;

    int Checked(int i)
    {
        Check(i);
        return items[i];
    }

    int CheckedLoosely(int i)
    {
        CheckEnd(i);
        return items[i]; // PRO2115
    }

    int CheckedAnother(int i, int j)
    {
        Check(j);
        return items[i]; // PRO2115
    }

    void Check(int i)
    {
        if (i >= length || i < 0)
        {
            throw new ArgumentOutOfRangeException(nameof(i), $"{i} is outside {length}.");
        }
    }

    void CheckEnd(int i)
    {
        if (i < 0 || i > length)
        {
            throw new ArgumentOutOfRangeException(nameof(i));
        }
    }

    static void Backwards([BoundedBy(nameof(count))] int* p, int count)
    {
        while (count-- > 0)
        {
            p[count] = 0;
        }
    }

    static void TooFarBack([BoundedBy(nameof(count))] int* p, int count)
    {
        while (count-- >= 0)
        {
            p[count] = 0; // PRO2115
        }
    }

    static int Search([BoundedBy(nameof(count))] int* p, int count, int key)
    {
        var (low, high) = (0, count - 1);
        while (low <= high)
        {
            var middle = (low + high) / 2;
            (low, high) = p[middle] < key ? (middle + 1, high) : (low, middle - 1);
        }

        return low;
    }

    static int SearchTooFar([BoundedBy(nameof(count))] int* p, int count, int key)
    {
        var (low, high) = (0, count);
        while (low <= high)
        {
            var middle = (low + high) >> 1;
            (low, high) = p[middle] < key ? (middle + 1, high) : (low, middle - 1); // PRO2115
        }

        return low;
    }
}

static unsafe class Handles
{
    static byte Late(byte[] data)
    {
        var handle = GCHandle.Alloc(data, GCHandleType.Pinned);
        var p = (byte*)handle.AddrOfPinnedObject();
        *p = 1;
        handle.Free();
        return *p; // PRO4111
    }

    static void* Returned(Memory<byte> data)
    {
        using var handle = data.Pin();
        return handle.Pointer; // PRO4110
    }

    static nint Kept(byte[] data, out GCHandle kept)
    {
        var handle = GCHandle.Alloc(data, GCHandleType.Pinned);
        kept = handle;
        return handle.AddrOfPinnedObject();
    }

    static void Main() { }
}
