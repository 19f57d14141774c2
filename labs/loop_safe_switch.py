"""A switch for os-ken that is safe in a network with loops, such as the Amaru labs.

    osken-manager labs/loop_safe_switch.py

The controller finds the links between switches with probes, and takes every other port for a host's. It sends a
broadcast straight out of the hosts' ports, so none ever crosses a link, and it gives each pair of hosts a shortest
path. No rule depends on a timer, or on which copy of a frame came first.
"""
import collections
import struct

from os_ken.base import app_manager
from os_ken.controller import ofp_event
from os_ken.controller.handler import DEAD_DISPATCHER, MAIN_DISPATCHER, set_ev_cls
from os_ken.lib import hub
from os_ken.ofproto import ofproto_v1_3 as of
from os_ken.ofproto import ofproto_v1_3_parser as messages

# To a group that bridges do not pass on, with the ether type for experiments. The sender's switch and port follow.
PROBE_HEADER = bytes.fromhex('0180c200000e 020000000000 88b5')
PROBE_BODY = struct.Struct('!QI')
PROBE_SECONDS = 5

# Marks the flows of paths, so that they can be deleted while the one to the controller stays.
PATH_COOKIE = 1

End = collections.namedtuple('End', 'switch port')


class LoopSafeSwitch(app_manager.OSKenApp):
    OFP_VERSIONS = [of.OFP_VERSION]

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.switches = {}  # id -> connection
        self.trunks = set()  # the ends on which a probe was ever heard, until they go down
        self.links = {}  # the end that sent a probe -> the end that heard it
        self.hosts = {}  # MAC address -> its end

    def start(self):
        super().start()
        self.threads.append(hub.spawn(self.repeat_probes))

    @set_ev_cls(ofp_event.EventOFPStateChange, [MAIN_DISPATCHER, DEAD_DISPATCHER])
    def on_connection(self, event):
        switch = event.datapath
        if event.state == MAIN_DISPATCHER:
            self.switches[switch.id] = switch
            delete_flows(switch)
            add_flow(switch, of.OFPP_CONTROLLER)
            switch.send_msg(messages.OFPBarrierRequest(switch))
        elif self.switches.get(switch.id) is switch:
            del self.switches[switch.id]
            self.forget_links(lambda end: end.switch == switch.id)
            self.logger.info('switch %d left', switch.id)

    @set_ev_cls(ofp_event.EventOFPBarrierReply, MAIN_DISPATCHER)
    def on_ready(self, event):
        """Only now is the new switch sure to pass on its neighbours' probes."""
        switch = event.msg.datapath
        self.probe()
        self.logger.info('switch %d connected from %s', switch.id, switch.address[0])

    @set_ev_cls(ofp_event.EventOFPPortStatus, MAIN_DISPATCHER)
    def on_port(self, event):
        switch, port = event.msg.datapath, event.msg.desc
        changed = End(switch.id, port.port_no)
        if event.msg.reason == of.OFPPR_DELETE:
            switch.ports.pop(port.port_no, None)
        else:
            switch.ports[port.port_no] = port

        if port.port_no in live_ports(switch):
            self.probe()
            self.logger.info('switch %d port %d is up', *changed)
        else:
            self.trunks.discard(changed)
            self.forget_hosts(changed)
            self.forget_links(lambda end: end == changed)
            self.logger.info('switch %d port %d is down', *changed)

    @set_ev_cls(ofp_event.EventOFPPacketIn, MAIN_DISPATCHER)
    def on_frame(self, event):
        arrival, frame = End(event.msg.datapath.id, event.msg.match['in_port']), bytes(event.msg.data)
        if frame.startswith(PROBE_HEADER):
            if len(frame) >= len(PROBE_HEADER) + PROBE_BODY.size:
                self.add_link(End(*PROBE_BODY.unpack_from(frame, len(PROBE_HEADER))), arrival)
            return

        destination, source, is_from_host = frame[:6].hex(':'), frame[6:12].hex(':'), arrival not in self.trunks
        if is_from_host and not frame[6] & 1:
            has_moved = self.hosts.get(source, arrival) != arrival
            self.hosts[source] = arrival
            if has_moved:
                self.delete_paths()

        # A unicast frame is taken on any port: its path may have been deleted while it was under way.
        target = self.hosts.get(destination)
        if target is None:
            if is_from_host:
                self.flood(frame, arrival)
        elif target != arrival and (path := self.find_path(arrival.switch, target)):
            for end in reversed(path):
                add_flow(self.switches[end.switch], end.port, eth_src=source, eth_dst=destination)
            send(self.switches[target.switch], [target.port], frame)

    def flood(self, frame, arrival):
        for number in self.ways_from(arrival.switch):
            ends = {End(number, port) for port in live_ports(self.switches[number])} - self.trunks - {arrival}
            send(self.switches[number], [end.port for end in ends], frame)

    def find_path(self, start, target):
        """The end by which a frame leaves each switch; empty if there is no path."""
        ways = self.ways_from(start)
        return ways[target.switch] + [target] if target.switch in ways else []

    def ways_from(self, start):
        """A shortest way to each switch within reach, by breadth-first search."""
        exits = collections.defaultdict(list)
        for near, far in sorted(self.links.items()):
            exits[near.switch].append((near, far.switch))

        ways = {start: []} if start in self.switches else {}
        waiting = collections.deque(ways)
        while waiting:
            number = waiting.popleft()
            for near, neighbour in exits[number]:
                if neighbour not in ways and neighbour in self.switches:
                    ways[neighbour] = ways[number] + [near]
                    waiting.append(neighbour)
        return ways

    def probe(self):
        for switch in list(self.switches.values()):
            for port in live_ports(switch):
                if End(switch.id, port) not in self.links:
                    send(switch, [port], (PROBE_HEADER + PROBE_BODY.pack(switch.id, port)).ljust(60, b'\0'))

    def repeat_probes(self):
        """Makes up for probes that a link has lost."""
        while self.is_active:
            hub.sleep(PROBE_SECONDS)
            self.probe()

    def add_link(self, near, far):
        # The link may have failed since the probe crossed it.
        is_up = all(end.switch in self.switches and end.port in live_ports(self.switches[end.switch])
                    for end in (near, far))
        if is_up and self.links.get(near) != far:
            self.links.update({near: far, far: near})
            self.trunks.update([near, far])
            self.forget_hosts(near, far)
            self.delete_paths()

    def forget_links(self, is_gone):
        self.links = {near: far for near, far in self.links.items() if not is_gone(near) and not is_gone(far)}
        self.delete_paths()

    def forget_hosts(self, *ends):
        self.hosts = {address: end for address, end in self.hosts.items() if end not in ends}

    def delete_paths(self):
        for switch in list(self.switches.values()):
            delete_flows(switch, cookie=PATH_COOKIE, cookie_mask=PATH_COOKIE)


def live_ports(switch):
    return [number for number, port in switch.ports.items()
            if number <= of.OFPP_MAX and not port.state & of.OFPPS_LINK_DOWN and not port.config & of.OFPPC_PORT_DOWN]


def send(switch, ports, frame):
    if ports:
        actions = [messages.OFPActionOutput(port) for port in ports]
        switch.send_msg(messages.OFPPacketOut(switch, of.OFP_NO_BUFFER, of.OFPP_CONTROLLER, actions, frame))


def add_flow(switch, port, **fields):
    output = messages.OFPActionOutput(port, of.OFPCML_NO_BUFFER)
    switch.send_msg(messages.OFPFlowMod(
        switch, cookie=PATH_COOKIE if fields else 0, priority=1 if fields else 0, match=messages.OFPMatch(**fields),
        instructions=[messages.OFPInstructionActions(of.OFPIT_APPLY_ACTIONS, [output])]))


def delete_flows(switch, **which):
    switch.send_msg(messages.OFPFlowMod(
        switch, command=of.OFPFC_DELETE, out_port=of.OFPP_ANY, out_group=of.OFPG_ANY, **which))
