namespace Weft.OpenFlow.Wire;

/// <summary>The errors that this switch sends: the specification's type in the upper half, its code below.</summary>
internal enum Refusal : uint
{
    IncompatibleVersion = 0x0_0000,

    BadVersion = 0x1_0000,
    BadMessageType = 0x1_0001,
    BadMultipartType = 0x1_0002,
    BadExperimenter = 0x1_0003,
    BadLength = 0x1_0006,
    UnknownBuffer = 0x1_0008,
    BadRequestTable = 0x1_0009,
    IsSlave = 0x1_000A,
    BadPort = 0x1_000B,
    BadPacket = 0x1_000C,
    MultipartOverflow = 0x1_000D,

    BadActionType = 0x2_0000,
    BadActionLength = 0x2_0001,
    BadActionExperimenter = 0x2_0002,
    BadOutputPort = 0x2_0004,
    BadActionArgument = 0x2_0005,
    TooManyActions = 0x2_0007,
    BadOutputQueue = 0x2_0008,
    UnknownOutputGroup = 0x2_0009,
    ActionDoesNotFitMatch = 0x2_000A,
    BadSetField = 0x2_000D,
    BadSetLength = 0x2_000E,
    BadSetValue = 0x2_000F,

    UnknownInstruction = 0x3_0000,
    UnsupportedInstruction = 0x3_0001,
    BadNextTable = 0x3_0002,
    BadInstructionExperimenter = 0x3_0005,
    BadInstructionLength = 0x3_0007,

    BadMatchType = 0x4_0000,
    BadMatchLength = 0x4_0001,
    ValueOutsideMask = 0x4_0005,
    BadMatchField = 0x4_0006,
    BadMatchValue = 0x4_0007,
    BadMatchMask = 0x4_0008,
    MissingPrerequisite = 0x4_0009,
    DuplicateField = 0x4_000A,

    TableFull = 0x5_0001,
    BadFlowTable = 0x5_0002,
    FlowsOverlap = 0x5_0003,
    BadFlowCommand = 0x5_0006,
    BadFlowFlags = 0x5_0007,

    GroupExists = 0x6_0000,
    InvalidGroup = 0x6_0001,
    OutOfGroups = 0x6_0003,
    OutOfBuckets = 0x6_0004,
    GroupLoop = 0x6_0007,
    UnknownGroup = 0x6_0008,
    ChainedGroup = 0x6_0009,
    BadGroupType = 0x6_000A,
    BadGroupCommand = 0x6_000B,
    BadBucket = 0x6_000C,
    BadWatch = 0x6_000D,

    BadPortToModify = 0x7_0000,
    BadPortAddress = 0x7_0001,
    BadPortConfig = 0x7_0002,
    BadPortAdvertise = 0x7_0003,

    BadTableToModify = 0x8_0000,
    BadTableConfig = 0x8_0001,

    BadQueuePort = 0x9_0000,
    BadQueue = 0x9_0001,

    BadConfigFlags = 0xA_0000,
    BadConfigLength = 0xA_0001,

    StaleGeneration = 0xB_0000,
    BadRole = 0xB_0002,

    MeterExists = 0xC_0001,
    InvalidMeter = 0xC_0002,
    UnknownMeter = 0xC_0003,
    BadMeterCommand = 0xC_0004,
    BadMeterFlags = 0xC_0005,
    BadMeterRate = 0xC_0006,
    BadMeterBand = 0xC_0008,
    OutOfMeters = 0xC_000A,
    OutOfBands = 0xC_000B,

    TableFeaturesAreFixed = 0xD_0005,
}

/// <summary>A message is refused, and has changed nothing.</summary>
internal sealed class RefusalException(Refusal refusal) : Exception(refusal.ToString())
{
    public Refusal Refusal { get; } = refusal;

    public static void ThrowIf(bool isWrong, Refusal refusal)
    {
        if (isWrong)
        {
            throw new RefusalException(refusal);
        }
    }
}
