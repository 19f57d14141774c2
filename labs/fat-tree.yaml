# A fat tree of 4-port switches: 4 cores, 4 pods and 16 hosts.
version: 1
generate: {shape: fat-tree, k: 4}
