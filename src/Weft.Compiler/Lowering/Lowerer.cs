using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>One pass that lowers a checked program to a pipeline. Its components reach each other through it.</summary>
internal sealed class Lowerer
{
    private readonly string name;
    private readonly List<Parser> parsers = [];
    private readonly List<ControlBlock> controls = [];
    private readonly List<Deparser> deparsers = [];

    private Lowerer(
        string name,
        CheckedProgram program,
        Func<Lowerer, Architecture> architecture,
        DiagnosticBag diagnostics,
        WorkLimit limit,
        FailedAssumptions failed)
    {
        (this.name, Program, Diagnostics, WorkLimit, FailedAssumptions) = (name, program, diagnostics, limit, failed);
        NoAction = program.Declarations.OfType<CallableSymbol>()
            .FirstOrDefault(each => each is { Name: "NoAction", Kind: CallableKind.Action });
        Folder = new ConstantFolder(diagnostics);
        Code = new CodeBuilder(limit);
        Layout = new TypeLayout(limit);
        Storage = new Storage(limit, Layout);
        Copier = new Copier(Code, Storage, limit);
        (Instances, Expressions, Operators, Indexing) = (new(this), new(this), new(this), new(this));
        (Statements, Calls, Externs, Tables, Parsers) = (new(this), new(this), new(this), new(this), new(this));
        Architecture = architecture(this);
    }

    public CheckedProgram Program { get; }

    public CallableSymbol? NoAction { get; }

    public Architecture Architecture { get; }

    public DiagnosticBag Diagnostics { get; }

    public WorkLimit WorkLimit { get; }

    /// <inheritdoc cref="WorkLimit.Span"/>
    public SourceSpan Span { get => WorkLimit.Span; set => WorkLimit.Span = value; }

    public FailedAssumptions FailedAssumptions { get; }

    public ConstantFolder Folder { get; }

    public CodeBuilder Code { get; }

    public TypeLayout Layout { get; }

    public Storage Storage { get; }

    public Copier Copier { get; }

    public Instantiator Instances { get; }

    public ExpressionLowering Expressions { get; }

    public OperatorLowering Operators { get; }

    public IndexLowering Indexing { get; }

    public StatementLowering Statements { get; }

    public CallLowering Calls { get; }

    public ExternLowering Externs { get; }

    public TableLowering Tables { get; }

    public ParserLowering Parsers { get; }

    public Frame TopLevel { get; } = new(null, Substitution.Empty, null);

    /// <summary>In the order in which they were lowered.</summary>
    public List<Stage> Stages { get; } = [];

    /// <summary>The block being lowered.</summary>
    public Stage Stage =>
        Stages.Count > 0 ? Stages[^1] : throw Error("this cannot be evaluated at compile time");

    /// <summary>Not fit to run if errors were reported.</summary>
    public Pipeline Pipeline { get; private set; } = null!;

    /// <summary>All instances but blocks, in the order of declaration.</summary>
    public IEnumerable<Instance> Contents => Instances.Globals.Where(each => each is not BlockInstance)
        .Concat(Stages.Select(stage => stage.Block)
            .Union(Instances.Globals.OfType<BlockInstance>().Where(block => block.IsApplied))
            .SelectMany(block => block.Contents));

    /// <summary>Lowers a program that has a <c>main</c>. Null after an error that stopped it.</summary>
    public static Lowerer? Run(
        string name, CheckedProgram program, Func<Lowerer, Architecture> architecture, DiagnosticBag diagnostics)
    {
        (WorkLimit limit, FailedAssumptions failed) = (new(), new());
        try
        {
            Lowerer lowerer;
            do
            {
                lowerer = new Lowerer(name, program, architecture, diagnostics, limit, failed);
                foreach (InstanceSymbol instance in program.Declarations.OfType<InstanceSymbol>())
                {
                    lowerer.Instances.Declare(instance, lowerer.TopLevel);
                }

                lowerer.Pipeline = lowerer.Architecture.Build((BlockInstance)lowerer.TopLevel.Find(program.Main!)!);
            }
            while (failed.Commit());
            return lowerer;
        }
        catch (LoweringException error)
        {
            diagnostics.Error(error.Span, error.Message);
            return null;
        }
    }

    /// <summary>A fatal error at the statement or declaration being lowered.</summary>
    public LoweringException Error(string message) => new(Span, message);

    public Constant ErrorCode(string name) => Program.Errors.FirstOrDefault(error => error.Name == name) is { } member
        ? Fold.Word(member.Index)
        : throw Error($"this needs 'error.{name}', which core.p4 declares");

    /// <summary>Lowers a block of the package, with its parameters standing for the given storage.</summary>
    public void Lower(Stage stage, params ReadOnlySpan<Value> arguments)
    {
        BlockInstance block = stage.Block;
        Stages.Add(stage);
        Span = block.Symbol.Span;
        for (int i = 0; i < arguments.Length; i++)
        {
            block.Frame.Bind(block.Symbol.Parameters[i], arguments[i]);
        }

        if (block.Symbol.Kind == BlockKind.Parser)
        {
            parsers.Add(new Parser(stage.Role, Parsers.Lower(block)));
        }
        else if (stage.IsDeparser)
        {
            ImmutableArray<Statement> body = Code.CaptureDetached(() => Calls.Run(block));
            deparsers.Add(new DeparserLowering(this).Lower(stage.Role, body) with { Source = block.Symbol.Position });
        }
        else
        {
            ImmutableArray<Statement> body = Code.CaptureDetached(() => Calls.Run(block));
            controls.Add(new ControlBlock(stage.Role, body) { Source = block.Symbol.Position });
        }
    }

    /// <summary>The pipeline of all the stages, with only the storage that they use.</summary>
    /// <param name="used">Everything that the pipeline reads, writes and calls.</param>
    public Pipeline Assemble(ImmutableDictionary<string, Field> intrinsics, out ReadWriteSet used)
    {
        Span = Program.Main!.Span;
        ImmutableArray<Resource> resources =
        [
            .. Contents.Concat(Contents.OfType<TableInstance>().SelectMany(table => table.Externs))
                .Select(ResourceOf)
                .OfType<Resource>(),
            .. Stages.SelectMany(stage => stage.Digests).Select(each => each.Digest),
        ];
        used = new ReadWriteSet(WorkLimit)
            .Add(controls.SelectMany(control => control.Body))
            .Add(deparsers.SelectMany(deparser => deparser.Body))
            .Add(resources.OfType<Table>().Select(table => new Apply(table)));
        foreach (ParserState state in parsers.SelectMany(parser => parser.States))
        {
            state.Keys.ToList().ForEach(used.Add(state.Body).Read);
        }

        foreach (Header header in deparsers.SelectMany(deparser => deparser.Emitted))
        {
            used.Reads.AddValidity(new HeaderRef(header));
        }

        return new Pipeline
        {
            Name = name,
            Architecture = Architecture.Name,
            Headers = Storage.Finish(used),
            Intrinsics = intrinsics,
            Errors = [.. Program.Errors.Select(error => (error.Name, error.Index))],
            Enums = [.. Program.Declarations.OfType<EnumSymbol>()
                .Where(each => each.Underlying is null
                    && Path.GetFileName(each.Span.File.Path) != $"{Architecture.Name}.p4")
                .Select(each => (each.Name, each.Members.Select(member => member.Name).ToImmutableArray()))],
            Parsers = [.. parsers],
            Controls = [.. controls],
            Deparsers = [.. deparsers],
            Resources = [.. resources.Union(used.Called
                .Where(each => each is not (Calculation or Counter { Size: null } or Meter { Size: null })))],
        };
    }

    /// <summary>
    /// Null for a direct counter or meter without a table, and for a value set that no <c>select</c> uses.
    /// </summary>
    private static Resource? ResourceOf(Instance instance) => instance switch
    {
        TableInstance table => table.Table,
        ValueSetInstance { IsUsed: true } set => set.Set,
        ExternObject { Resource: Counter { Size: null } or Meter { Size: null }, Tables: [] } => null,
        ExternObject other => other.Resource,
        _ => null,
    };
}
