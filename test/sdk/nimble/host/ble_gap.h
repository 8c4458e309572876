#include <xsmc.h>
