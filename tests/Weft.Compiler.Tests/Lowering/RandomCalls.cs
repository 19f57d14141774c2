namespace Weft.Compiler.Tests.Lowering;

/// <summary>
/// A random program of functions, controls and actions that pass the same few bytes to each other, together with what
/// it does if every argument is copied in and out as the specification says.
/// </summary>
internal sealed class RandomCalls
{
    private static readonly string[] Bytes = ["A", "B", "C", "D"];

    private readonly Random random;
    private readonly List<Callee> callees = [];
    private readonly Code main;

    public RandomCalls(int seed)
    {
        random = new Random(seed);
        string top = $"{Declare(Kind.Function)}{Declare(Kind.Function)}{Declare(Kind.Control)}{Declare(Kind.Control)}";
        string locals = $"{Instances()}{Declare(Kind.Action)}{Declare(Kind.Action)}";
        main = Block(new Scope(Bytes, Bytes, [Kind.Function, Kind.Control, Kind.Action]), 4);
        Sketch = new Sketch(main.Text) { Top = top, Locals = locals };
    }

    private enum Kind { Function, Control, Action }

    public Sketch Sketch { get; }

    public byte[] Expected(byte[] packet)
    {
        Dictionary<string, byte[]> cells = Bytes.Zip(packet).ToDictionary(
            pair => pair.First, pair => (byte[])[pair.Second]);
        main.Run(cells);
        return [.. Bytes.Select(name => cells[name][0])];
    }

    private T Pick<T>(IReadOnlyList<T> choices) => choices[random.Next(choices.Count)];

    private string Instances() =>
        string.Concat(
            callees.Where(each => each.Kind == Kind.Control).Select(each => $"C{each.Name}() {each.Name}; "));

    private string Declare(Kind kind)
    {
        string name = $"c{callees.Count}";
        string[] directions = ["inout", Pick(["in", "inout"]), Pick(["in", "out"])];
        string[] names = [.. directions.Select((_, i) => $"{name}p{i}")];
        string[] shared = kind == Kind.Action ? Bytes : [];
        Scope scope = new(
            [.. names, .. shared],
            [.. names.Where((_, i) => directions[i] != "in"), .. shared],
            kind == Kind.Action ? [Kind.Function, Kind.Action] : [Kind.Function]);
        Code first = Block(scope, 2, mayExit: kind != Kind.Function);
        Code second = Block(
            kind == Kind.Control ? scope with { Calls = [Kind.Control] } : scope, 2, kind != Kind.Function);
        Code result = Expression(scope, 1);
        string start = directions[2] == "out" ? $"{names[2]} = 0; " : "";
        string head =
            $"({string.Join(", ", directions.Zip(names, (direction, each) => $"{direction} bit<8> {each}"))})";
        string text = kind switch
        {
            Kind.Function => $"bit<8> {name}{head} {{ {start}{first.Text}{second.Text} return {result.Text}; }}",
            Kind.Action => $"action {name}{head} {{ {start}{first.Text}{second.Text} }}",
            _ => $"control C{name}{head} {{ {Instances()} action run() {{ {first.Text} }} "
                + "table t { actions = { run; } default_action = run; } "
                + $"apply {{ {start}t.apply(); {second.Text} }} }}",
        };
        callees.Add(new Callee(kind, name, directions, names, Run));
        return $"{text}\n";

        int? Run(Dictionary<string, byte[]> cells) => first.Run(cells) is null || second.Run(cells) is null ? null
            : kind == Kind.Function ? result.Run(cells)
            : 0;
    }

    private Code Block(Scope scope, int length, bool mayExit = false)
    {
        Code[] statements = [.. Enumerable.Range(0, length).Select(_ => Statement(scope, mayExit))];
        return new(string.Concat(statements.Select(each => each.Text)), cells =>
            statements.All(each => each.Run(cells) is not null) ? 0 : null);
    }

    private Code Statement(Scope scope, bool mayExit)
    {
        if (random.Next(2) == 0 && Call(scope, Pick(scope.Calls), 1) is { } call)
        {
            return call with { Text = $"{call.Text}; " };
        }

        (string target, Code value) = (Pick(scope.Writable), Expression(scope, 2));
        return mayExit && random.Next(4) == 0
            ? new($"if ({value.Text} % 4 == 0) {{ exit; }} ", cells => value.Run(cells) % 4 == 0 ? null : 0)
            : new($"{target} = {value.Text}; ", cells => cells[target][0] = (byte)value.Run(cells)!);
    }

    private Code Expression(Scope scope, int depth)
    {
        if (depth > 0 && random.Next(4) == 0 && Call(scope, Kind.Function, depth - 1) is { } call)
        {
            return call;
        }

        if (depth > 0 && random.Next(3) > 0)
        {
            (Code left, Code right) = (Expression(scope, depth - 1), Expression(scope, depth - 1));
            return new($"({left.Text} * 3 + {right.Text})", cells => (byte)((left.Run(cells) * 3) + right.Run(cells))!);
        }

        string name = Pick(scope.Readable);
        return new(name, cells => cells[name][0]);
    }

    private Code? Call(Scope scope, Kind kind, int depth)
    {
        if (callees.FindAll(each => each.Kind == kind) is not [_, ..] choices)
        {
            return null;
        }

        Callee callee = Pick(choices);
        Code[] arguments = [.. callee.Directions.Select(direction => direction == "in"
            ? Expression(scope, depth)
            : Expression(scope with { Readable = scope.Writable }, 0))];
        string list = string.Join(", ", arguments.Select(each => each.Text));
        return new($"{callee.Name}{(kind == Kind.Control ? ".apply" : "")}({list})", cells =>
        {
            Dictionary<string, byte[]> inner = new(cells);
            for (int i = 0; i < arguments.Length; i++)
            {
                inner[callee.Parameters[i]] =
                    [callee.Directions[i] == "out" ? (byte)0 : (byte)arguments[i].Run(cells)!];
            }

            int? result = callee.Run(inner);
            foreach (int i in Enumerable.Range(0, arguments.Length).Where(i => callee.Directions[i] != "in"))
            {
                cells[arguments[i].Text][0] = inner[callee.Parameters[i]][0];
            }

            return result;
        });
    }

    /// <param name="Run">Gives the value, or null after an <c>exit</c>.</param>
    private sealed record Code(string Text, Func<Dictionary<string, byte[]>, int?> Run);

    private sealed record Scope(string[] Readable, string[] Writable, Kind[] Calls);

    private sealed record Callee(
        Kind Kind, string Name, string[] Directions, string[] Parameters, Func<Dictionary<string, byte[]>, int?> Run);
}
