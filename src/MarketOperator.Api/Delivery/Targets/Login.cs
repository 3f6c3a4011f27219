using System.Security.Cryptography;
using MarketOperator.Api.Storage;

namespace MarketOperator.Api.Targets;

/// <summary>
/// What a target is logged in to with. It is stored encrypted with its webhook's secret, so it is as safe as that is,
/// and a change of the encryption key needs nothing more.
/// </summary>
internal sealed record Login(string User, string Secret)
{
    private const int NonceBytes = 12;
    private const int TagBytes = 16;
    private const int HeadBytes = NonceBytes + TagBytes;

    public static Login Open(ReadOnlySpan<byte> stored, byte[] key)
    {
        var plain = new byte[stored.Length - HeadBytes];
        using var cipher = new AesGcm(key, TagBytes);
        cipher.Decrypt(stored[..NonceBytes], stored[HeadBytes..], stored[NonceBytes..HeadBytes], plain);
        return Stored.Read<Login>(plain);
    }

    public byte[] Seal(byte[] key)
    {
        var plain = Stored.Write(this);
        var stored = new byte[HeadBytes + plain.Length].AsSpan();
        RandomNumberGenerator.Fill(stored[..NonceBytes]);
        using var cipher = new AesGcm(key, TagBytes);
        cipher.Encrypt(stored[..NonceBytes], plain, stored[HeadBytes..], stored[NonceBytes..HeadBytes]);
        return stored.ToArray();
    }

    public override string ToString() => nameof(Login);
}
