namespace Weft.IO;

/// <summary>
/// Decodes a pipe as <see cref="TextFile"/> does a file. It waits for no more than a line, since the writer may be
/// waiting for an answer; only UTF-16 and UTF-32 are read whole.
/// </summary>
internal sealed class PipedText(Stream input) : TextReader
{
    /// <summary>A longer line is decoded in pieces, so that its reader can refuse it.</summary>
    private const int MaxPieceBytes = 4 << 20;

    private readonly BufferedStream bytes = new(input);
    private string piece = "";
    private int position;
    private bool hasBegun, hasEnded;

    public override int Peek()
    {
        while (position == piece.Length && !hasEnded)
        {
            byte[] next = ReadPiece();
            (piece, position, hasEnded) = (TextFile.Decode(next), 0, next is []);
        }

        return position < piece.Length ? piece[position] : -1;
    }

    public override int Read() => Peek() < 0 ? -1 : piece[position++];

    /// <summary>Unlike the base class, this refuses an endless line.</summary>
    public override string? ReadLine()
    {
        if (Peek() < 0)
        {
            return null;
        }

        int end = piece.IndexOf('\n', position);
        string line = end < 0 ? piece[position..] : piece[position..end];
        position = end < 0 ? piece.Length : end + 1;
        return end >= 0 || Peek() < 0
            ? line
            : throw new InputException($"a line of the input is longer than the limit of {MaxPieceBytes >> 20} MiB");
    }

    protected override void Dispose(bool disposing)
    {
        bytes.Dispose();
        base.Dispose(disposing);
    }

    private byte[] ReadPiece()
    {
        using MemoryStream read = new();
        for (int next = 0; next != '\n' && read.Length < MaxPieceBytes && (next = bytes.ReadByte()) >= 0;)
        {
            read.WriteByte((byte)next);
        }

        bool isWide = !hasBegun && read.ToArray() is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..]
            or [not 0, 0, not 0, ..] or [0, not 0, 0, not 0, ..];
        hasBegun = true;
        byte[] chunk = isWide ? new byte[1 << 16] : [];
        for (int count; isWide && (count = bytes.Read(chunk)) > 0;)
        {
            read.Write(chunk, 0, read.Length + count <= TextFile.MaxBytes
                ? count
                : throw new InputException($"the input is larger than the limit of {TextFile.MaxBytes >> 20} MiB"));
        }

        return read.ToArray();
    }
}
