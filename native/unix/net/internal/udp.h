#pragma once

#include <netinet/udp.h>

// Older C libraries lack these, whatever the kernel has.
#ifndef UDP_SEGMENT
#define UDP_SEGMENT 103
#endif
#ifndef UDP_GRO
#define UDP_GRO 104
#endif
