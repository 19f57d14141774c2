#!/bin/sh
# Makes the Python modules of P4Runtime from Weft's .proto files. Put their folder on PYTHONPATH.
# It needs Debian's python3-grpc-tools; the modules need python3-grpcio and python3-protobuf.
set -eu
[ $# = 1 ] || { echo "usage: $0 FOLDER" >&2; exit 2; }
python=${PYTHON:-/usr/bin/python3}
"$python" -c 'import grpc_tools' 2>/dev/null ||
    { echo "error: $python has no grpc_tools; run 'sudo apt install python3-grpc-tools'" >&2; exit 1; }
protos=$(readlink -f "$(dirname "$(readlink -f "$0")")/../../src/Weft.Protos/Protos")
mkdir -p "$1/google/rpc"
cd "$1"

# P4Runtime imports this one message, which Debian does not package for Python.
cat >google/rpc/status.proto <<'END'
syntax = "proto3";
package google.rpc;
import "google/protobuf/any.proto";

message Status {
  int32 code = 1;
  string message = 2;
  repeated google.protobuf.Any details = 3;
}
END
"$python" -m grpc_tools.protoc -I . -I "$protos" --python_out=. --grpc_python_out=. \
    google/rpc/status.proto "$protos"/p4/v1/*.proto "$protos"/p4/config/v1/*.proto "$protos"/weft/v1/*.proto
