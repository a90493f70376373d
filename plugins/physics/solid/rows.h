/* The weights that give each particle's derivatives. */
#include "cloud.h"
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
