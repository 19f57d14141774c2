namespace Weft.Runtime;

/// <summary>
/// Says that the call's first argument is a condition, which the method does not receive: generated code skips the
/// whole call, and the packing of its other arguments, when it is false.
/// </summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class GuardAttribute : Attribute;
