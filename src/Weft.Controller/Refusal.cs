using Weft.IO;
using Weft.Model;

namespace Weft.Controller;

/// <summary>Why a user's request changes nothing. The API answers with its status, message and field.</summary>
internal sealed class Refusal(int status, string message, string? field = null)
    : InputException(field is null ? message : $"{field}: {message}")
{
    public int Status { get; } = status;

    /// <summary>As the request spells it, such as <c>srcIp</c> or <c>rules[2].prio</c>.</summary>
    public string? Field { get; } = field;

    /// <summary>Whether a store said no to the only attempt at a call, so that no other can still arrive.</summary>
    public bool IsDefinite { get; init; }

    public static Refusal Invalid(string field, string message) => new(400, message, field);

    public static Refusal NotFound(string message) => new(404, message);

    /// <summary>The request is well formed, but does not fit what there is.</summary>
    public static Refusal Conflict(string message) => new(409, message);

    /// <summary>The same request may work later.</summary>
    public static Refusal Unavailable(string message) => new(503, message);
}
