#pragma once

// TCP, TLS and UDP on BSD sockets. Call these from one task. None of them waits, and nothing calls back: the caller
// polls. A count below zero is a negated failure, after which the handle is only good for closing. A handle of 0 means
// that there was no room, and reading or writing it says so.
#include "tls-chain.h"

// As Transport in internet/native.ts.
typedef enum { TRANSPORT_TCP, TRANSPORT_UDP, TRANSPORT_TLS } Transport;

// Gives a handle at once. A task of its own looks the host up, connects and shakes hands, and then ends. Until then
// reading and writing give 0. Only TLS needs more of `expected` than the host. It is copied.
int connection_open(Transport transport, uint16_t port, const Expectation *expected, bool forgetsAddresses);

// Gives a handle for the phones on the access point. Writing to one for UDP answers the datagram that was read last.
int connection_listen(Transport transport, uint16_t port);

// Gives a handle, or 0 if no phone waits.
int connection_accept(int handle);

// These give a count of bytes, or 0 to be tried again later.
int connection_read(int handle, uint8_t *bytes, size_t length);
int connection_write(int handle, const uint8_t *bytes, size_t length);

void connection_close(int handle);

// The platform supplies the rest. Addresses are IPv4, in the network's byte order.
uint32_t platform_access_point_address(void);
bool platform_is_access_point_client(uint32_t address);
// Called only while no look-up is under way.
void platform_forget_addresses(void);
// Has a new task, below the priority of the calling one, call `connection_work`.
bool platform_start_task(void *connection);
void connection_work(void *connection);
