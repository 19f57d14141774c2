// The name under which p4c keeps psa.p4 for BMv2.
#include <psa.p4>
