/* The former name of probe.h. */
#include "run/probe.h"
