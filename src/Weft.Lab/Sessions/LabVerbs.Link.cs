using Weft.Network.Topologies;

namespace Weft.Lab.Sessions;

internal sealed partial class LabVerbs
{
    partial void AnswerLinkChange(string[] request, LabConnection client, ref int? exitCode)
    {
        if (request is ["reshape", string one, string other, .. string[] settings])
        {
            Action<ScheduledChange> apply = peers is null ? lab.Apply : peers.Apply;
            apply(ScheduledChange.Reshaping(
                Find<SwitchSpec>(one).Name, Find<SwitchSpec>(other).Name, ShapeChange.Parse(settings)));
            exitCode = 0;
        }
    }
}
