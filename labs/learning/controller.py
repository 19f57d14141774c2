#!/usr/bin/python3
"""A P4Runtime controller for learning.p4, which learns where hosts are from the switch's digests.

labs/learning/make-stubs.sh stubs
weft lab up labs/learning/topology.yaml --detach
PYTHONPATH=stubs labs/learning/controller.py
"""
import argparse
import queue
import sys

try:
    import grpc
    from p4.v1 import p4runtime_pb2 as p4, p4runtime_pb2_grpc
except ImportError as error:
    sys.exit(f"error: {error}; run make-stubs.sh FOLDER, and put that folder on PYTHONPATH")

FLOOD_GROUP = 1
SECOND = 1_000_000_000


def named(objects, name):
    for each in objects:
        if each.preamble.name.split(".")[-1] == name:
            return each
    sys.exit(f"error: the switch's program has no '{name}'; it must run learning.p4")


class Switch:
    """A connection on which this controller is the primary."""

    def __init__(self, address, device_id):
        channel = grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)])
        self.stub = p4runtime_pb2_grpc.P4RuntimeStub(channel)
        self.identity = {"device_id": device_id, "election_id": {"low": 1}}
        self.outgoing = queue.Queue()
        self.incoming = self.stub.StreamChannel(iter(self.outgoing.get, None))
        self.send(arbitration=self.identity)
        if next(self.incoming).arbitration.status.code != 0:
            sys.exit("error: another controller is the switch's primary")
        request = p4.GetForwardingPipelineConfigRequest(device_id=device_id, response_type="P4INFO_AND_COOKIE")
        self.p4info = self.stub.GetForwardingPipelineConfig(request).config.p4info

    def send(self, **message):
        self.outgoing.put(p4.StreamMessageRequest(**message))

    def write(self, kind, **entity):
        self.stub.Write(p4.WriteRequest(**self.identity, updates=[{"type": kind, "entity": entity}]))

    def put(self, **entity):
        """Inserts, or modifies what is there already."""
        try:
            self.write("INSERT", **entity)
        except grpc.RpcError:
            self.write("MODIFY", **entity)

    def entry(self, table_name, key, action_name, *arguments):
        table, action = named(self.p4info.tables, table_name), named(self.p4info.actions, action_name)
        match = [{"field_id": field.id, "exact": {"value": value}} for field, value in zip(table.match_fields, key)]
        params = [{"param_id": param.id, "value": value} for param, value in zip(action.params, arguments)]
        return p4.TableEntry(
            table_id=table.preamble.id, match=match,
            action={"action": {"action_id": action.preamble.id, "params": params}})


def learn(switch, ports):
    replicas = [{"egress_port": port, "instance": 1} for port in range(1, ports + 1)]
    switch.put(packet_replication_engine_entry={
        "multicast_group_entry": {"multicast_group_id": FLOOD_GROUP, "replicas": replicas}})
    switch.put(digest_entry={
        "digest_id": named(switch.p4info.digests, "new_source_t").preamble.id,
        "config": {"max_list_size": 1, "ack_timeout_ns": SECOND}})
    print("listening for digests", flush=True)

    port_of = {}
    for message in switch.incoming:
        if not message.HasField("digest"):
            continue
        for data in message.digest.data:
            address, port = (member.bitstring for member in data.struct.members)
            if port_of.get(address, port) != port:
                switch.write("DELETE", table_entry=switch.entry("sources", [address, port_of[address]], "NoAction"))
            port_of[address] = port
            switch.put(table_entry=switch.entry("destinations", [address], "forward", port))
            switch.put(table_entry=switch.entry("sources", [address, port], "NoAction"))

            # P4Runtime leaves out a number's leading zero bytes.
            mac = address.rjust(6, b"\0").hex(":")
            print(f"{mac} is on port {int.from_bytes(port, 'big')}", flush=True)
        switch.send(digest_ack={"digest_id": message.digest.digest_id, "list_id": message.digest.list_id})


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--address", default="127.0.0.1:50051", help="as 'weft lab status' shows it")
    parser.add_argument("--device-id", type=int, default=1)
    parser.add_argument("--ports", type=int, default=3, help="flood to ports 1 to this")
    options = parser.parse_args()
    try:
        learn(Switch(options.address, options.device_id), options.ports)
    except grpc.RpcError as error:
        sys.exit(f"error: {options.address}: {error.details() or error.code().name}")
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
