# One switch, with h1 on port 1 and h2 on port 2: the place to try a program of your own.
version: 1
generate: {shape: linear, switches: 1, hosts: 2}
