"""A learning switch for os-ken that is safe in a network with loops, such as the Amaru labs.

    osken-manager labs/loop_safe_switch.py

A switch takes a host's frames only on the port where that host was first heard, so late copies of a flood die out.
When any port changes, all switches begin again.
"""
import time

from os_ken.base import app_manager
from os_ken.controller import ofp_event
from os_ken.controller.handler import DEAD_DISPATCHER, MAIN_DISPATCHER, set_ev_cls
from os_ken.ofproto import ofproto_v1_3 as of
from os_ken.ofproto import ofproto_v1_3_parser as messages

LOCK_SECONDS = 3


class LoopSafeSwitch(app_manager.OSKenApp):
    OFP_VERSIONS = [of.OFP_VERSION]

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.switches = set()
        self.heard = {}  # (switch, address) -> (port, time)

    @set_ev_cls(ofp_event.EventOFPStateChange, [MAIN_DISPATCHER, DEAD_DISPATCHER])
    def on_connection(self, event):
        if event.state == MAIN_DISPATCHER:
            self.switches.add(event.datapath)
            self.reset(event.datapath)
            self.logger.info('switch %d connected from %s', event.datapath.id, event.datapath.address[0])
        elif event.datapath in self.switches:
            self.switches.remove(event.datapath)
            self.logger.info('switch %d left', event.datapath.id)

    @set_ev_cls(ofp_event.EventOFPPortStatus, MAIN_DISPATCHER)
    def on_port(self, event):
        self.heard.clear()
        for switch in self.switches:
            self.reset(switch)
        state = 'down' if event.msg.desc.state & of.OFPPS_LINK_DOWN else 'up'
        self.logger.info('switch %d port %d is %s', event.msg.datapath.id, event.msg.desc.port_no, state)

    @set_ev_cls(ofp_event.EventOFPPacketIn, MAIN_DISPATCHER)
    def on_frame(self, event):
        switch, port, frame = event.msg.datapath, event.msg.match['in_port'], bytes(event.msg.data)
        destination, source, now = frame[:6].hex(':'), frame[6:12].hex(':'), time.monotonic()
        known_port, since = self.heard.get((switch.id, source), (port, now))
        if known_port != port and now - since < LOCK_SECONDS:
            return

        self.heard[switch.id, source] = (port, now)
        out, _ = self.heard.get((switch.id, destination), (of.OFPP_FLOOD, now))
        actions = [messages.OFPActionOutput(out)]
        if out != of.OFPP_FLOOD:
            self.add_flow(switch, 1, messages.OFPMatch(in_port=port, eth_src=source, eth_dst=destination), actions)
        switch.send_msg(messages.OFPPacketOut(switch, of.OFP_NO_BUFFER, port, actions, frame))

    def reset(self, switch):
        switch.send_msg(messages.OFPFlowMod(
            switch, command=of.OFPFC_DELETE, out_port=of.OFPP_ANY, out_group=of.OFPG_ANY))
        to_controller = messages.OFPActionOutput(of.OFPP_CONTROLLER, of.OFPCML_NO_BUFFER)
        self.add_flow(switch, 0, messages.OFPMatch(), [to_controller])

    @staticmethod
    def add_flow(switch, priority, match, actions):
        instructions = [messages.OFPInstructionActions(of.OFPIT_APPLY_ACTIONS, actions)]
        switch.send_msg(messages.OFPFlowMod(switch, priority=priority, match=match, instructions=instructions))
