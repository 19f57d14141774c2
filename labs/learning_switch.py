"""A learning switch for os-ken, for networks without loops.

osken-manager --ofp-listen-host 127.0.0.1 --ofp-tcp-listen-port 6653 labs/learning_switch.py

Table 0 knows where each source is, and shows the controller any frame from a new one. Table 1 forwards by destination,
and floods what it does not know. No frame waits for the controller.
"""
from os_ken.base.app_manager import OSKenApp
from os_ken.controller import ofp_event
from os_ken.controller.handler import CONFIG_DISPATCHER, MAIN_DISPATCHER, set_ev_cls
from os_ken.lib.addrconv import mac
from os_ken.ofproto import ofproto_v1_3 as of
from os_ken.ofproto import ofproto_v1_3_parser as messages

SOURCES, DESTINATIONS = 0, 1
LIFETIME_SECONDS = 300


def output(port):
    action = messages.OFPActionOutput(port, of.OFPCML_NO_BUFFER)
    return messages.OFPInstructionActions(of.OFPIT_APPLY_ACTIONS, [action])


def add_flow(switch, table, instructions, **fields):
    switch.send_msg(messages.OFPFlowMod(
        switch, table_id=table, match=messages.OFPMatch(**fields), instructions=instructions,
        priority=1 if fields else 0, hard_timeout=LIFETIME_SECONDS if fields else 0))


class LearningSwitch(OSKenApp):
    OFP_VERSIONS = [of.OFP_VERSION]

    @set_ev_cls(ofp_event.EventOFPSwitchFeatures, CONFIG_DISPATCHER)
    def connected(self, event):
        switch = event.msg.datapath
        add_flow(switch, DESTINATIONS, [output(of.OFPP_FLOOD)])
        add_flow(switch, SOURCES, [output(of.OFPP_CONTROLLER), messages.OFPInstructionGotoTable(DESTINATIONS)])

    @set_ev_cls(ofp_event.EventOFPPacketIn, MAIN_DISPATCHER)
    def learn(self, event):
        switch, port, source = event.msg.datapath, event.msg.match['in_port'], mac.bin_to_text(event.msg.data[6:12])
        add_flow(switch, SOURCES, [messages.OFPInstructionGotoTable(DESTINATIONS)], in_port=port, eth_src=source)
        add_flow(switch, DESTINATIONS, [output(port)], eth_dst=source)
