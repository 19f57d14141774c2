# Four switches in a loop, with one host each.
version: 1
generate: {shape: ring, switches: 4}
