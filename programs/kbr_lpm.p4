// Key-based routing for a target without range matching: translated ranges, on longest-prefix match.

#define KBR_LPM
#include "kbr.p4"
