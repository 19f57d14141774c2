namespace Weft.Runtime.Externs;

/// <summary>A piece of an extern's state as the control plane reads and writes it: named numbers.</summary>
/// <param name="Kind">What it is, such as <c>entry</c> or <c>settings</c>.</param>
/// <param name="Fields">Its numbers. A write may leave out those that it does not change.</param>
public sealed record ExternRecord(string Kind, IReadOnlyDictionary<string, ulong> Fields);

/// <summary>What the control plane does with an <see cref="ExternRecord"/>.</summary>
public enum ExternUpdate
{
    /// <summary>Adds a record that must not exist.</summary>
    Insert,

    /// <summary>Changes a record that must exist.</summary>
    Modify,

    /// <summary>Removes a record that must exist.</summary>
    Delete,
}

/// <summary>Why an extern refused something.</summary>
public enum ExternFault
{
    /// <summary>The request makes no sense.</summary>
    Invalid,

    /// <summary>The record does not exist.</summary>
    NotFound,

    /// <summary>The record exists already.</summary>
    AlreadyExists,

    /// <summary>There is no space for the record.</summary>
    Full,
}

/// <summary>An extern's refusal of a change or of its constructor's arguments. The user sees the message.</summary>
public sealed class ExternException(ExternFault fault, string message) : Exception(message)
{
    /// <summary>Decides the status code that a client gets.</summary>
    public ExternFault Fault { get; } = fault;
}
