"""Runs each line of the input as a call on p4-utils' Thrift client, and prints the result after a prompt.

The argument is a checkout of p4-utils. The run fails if the lines leave a public method of the client unused.
"""
import inspect
import sys

sys.path.insert(0, sys.argv[1])
from p4utils.utils.sswitch_thrift_API import SimpleSwitchThriftAPI

entered = set()
sys.setprofile(lambda frame, event, _: entered.add(frame.f_code.co_name) if event == "call" else None)
api = SimpleSwitchThriftAPI(9090)
methods = {name: value for name, value in inspect.getmembers(api, inspect.isroutine) if not name.startswith("_")}
for line in sys.stdin:
    print("RuntimeCmd: ", end="")
    try:
        print(eval(line, {"api": api, **methods}))
    except Exception as error:
        print("Raised", type(error).__name__)

if unused := methods.keys() - entered:
    sys.exit("the script does not use " + ", ".join(sorted(unused)))
