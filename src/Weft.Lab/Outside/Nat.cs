using System.Diagnostics;
using Weft.Network.Topologies;

namespace Weft.Lab.Outside;

/// <summary>
/// Leads from one host to the machine's network. The host hides the lab behind its end of a cable to the machine, and
/// the machine hides that behind its own address, so it needs no route to the lab's subnets.
/// </summary>
internal sealed class Nat : IDisposable
{
    /// <summary>Its fixed name lets one lab at a time change the machine's forwarding.</summary>
    private const string Cable = "weft-nat";

    private const string Uplink = "uplink", Table = "ip weft_nat";

    /// <summary>From RFC 2544's range for tests, which no real network routes.</summary>
    private const string MachineAddress = "198.19.255.253", HostAddress = "198.19.255.254";

    /// <summary>
    /// Changes the machine, and undoes that when its input ends, which it does even if the lab is killed. Replies need
    /// forwarding on the interface by which they come; where that was off, the table lets nothing else through. The
    /// table also lists those interfaces, for the next lab to restore if this script was killed too.
    /// </summary>
    private const string Keeper = $$"""
        trap '' HUP INT PIPE TERM
        PATH=$PATH:/usr/sbin:/sbin
        set -f
        conf=/proc/sys/net/ipv4/conf
        undo() {
            for name in $(nft list set {{Table}} opened | grep -o '"[^"]*"' | tr -d '"'); do
                echo 0 >"$conf/$name/forwarding"
            done
            nft delete table {{Table}}
        } 2>/dev/null
        change() {
            nft -f - <<RULES || return
        table {{Table}} {
            set opened { type ifname; }
            chain forward {
                type filter hook forward priority filter
                oifname "{{Cable}}" ct state established,related accept
                oifname "{{Cable}}" drop
                iifname @opened drop
            }
            chain postrouting {
                type nat hook postrouting priority srcnat
                ip saddr {{HostAddress}} masquerade
            }
        }
        RULES
            echo 1 >$conf/{{Cable}}/forwarding || return
            for name in $(ls $conf); do
                case $name in all | default | lo | *\"*) continue ;; esac
                [ "$(cat "$conf/$name/forwarding")" = 0 ] || continue
                nft add element {{Table}} opened "{ \"$name\" }" && echo 1 >"$conf/$name/forwarding" || return
            done
        }
        undo
        change && echo ready && read -r _
        undo
        ip link delete {{Cable}} 2>/dev/null
        """;

    private const string HostRules = $$"""
        table {{Table}} {
            chain postrouting {
                type nat hook postrouting priority srcnat
                oifname "{{Uplink}}" masquerade
            }
        }

        """;

    private readonly Process keeper;

    public Nat(HostSpec spec, EmulatedHost host)
    {
        if (Programs.Find("nft") is null)
        {
            throw spec.Place.Error($"{spec.Name} has 'nat', which needs the program 'nft'; it comes with nftables");
        }

        try
        {
            Programs.Run(null, ["ip", "-batch", "-"], $"""
                link add name {Cable} type veth peer name {Uplink} netns {host.Namespace.Path}
                address add {MachineAddress}/30 dev {Cable}
                link set {Cable} up

                """);
            host.Namespace.Ip(
                $"address add {HostAddress}/30 dev {Uplink}", $"link set {Uplink} up",
                $"route add default via {MachineAddress}");
            Programs.Run(host.Namespace, ["nft", "-f", "-"], HostRules);
        }
        catch (IOException error)
        {
            throw spec.Place.Error(error.Message.Contains("File exists", StringComparison.Ordinal)
                ? $"another lab on this machine has 'nat', with the interface {Cable}; only one can at a time"
                : $"cannot set up NAT: {error.Message}");
        }

        keeper = Programs.Start(null, "setsid", "sh", "-c", Keeper);
        if (keeper.StandardOutput.ReadLine() != "ready")
        {
            string complaint = keeper.StandardError.ReadToEnd().Trim().ReplaceLineEndings("; ");
            Dispose();
            throw spec.Place.Error($"cannot set up NAT: {complaint}");
        }
    }

    /// <summary>Returns when the machine is as it was.</summary>
    public void Dispose()
    {
        keeper.StandardInput.Close();
        keeper.WaitForExit();
        keeper.Dispose();
    }
}
