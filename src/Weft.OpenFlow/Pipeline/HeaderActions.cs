using Weft.OpenFlow.Frames;

namespace Weft.OpenFlow.Pipeline;

/// <summary>The actions that only change a frame's headers, and cannot fail. It passes over any other.</summary>
internal static class HeaderActions
{
    public static void Run(ref Frame frame, FlowAction action, FrameBuffers buffers)
    {
        int argument = (int)action.Argument;
        switch (action.Type)
        {
            case ActionType.SetField:
                FieldWriter.Set(ref frame, action.Field!, action.Value);
                break;
            case ActionType.SetNwTtl:
                Ttl.OfIP(frame).Write(frame, argument);
                break;
            case ActionType.SetMplsTtl:
                Ttl.OfMpls(frame).Write(frame, argument);
                break;
            case ActionType.CopyTtlIn:
                Ttl.Outer(frame).CopyTo(frame, Ttl.Inner(frame));
                break;
            case ActionType.CopyTtlOut:
                Ttl.Inner(frame).CopyTo(frame, Ttl.Outer(frame));
                break;
            case ActionType.PushVlan:
                Tags.PushVlan(ref frame, argument, buffers);
                break;
            case ActionType.PushMpls:
                Tags.PushMpls(ref frame, argument, buffers);
                break;
            case ActionType.PushPbb:
                Tags.PushPbb(ref frame, argument, buffers);
                break;
            case ActionType.PopVlan:
                Tags.PopVlan(ref frame);
                break;
            case ActionType.PopMpls:
                Tags.PopMpls(ref frame, argument);
                break;
            case ActionType.PopPbb:
                Tags.PopPbb(ref frame);
                break;
        }
    }
}
