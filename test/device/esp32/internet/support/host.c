// The platform of net-connection.h on Linux. It reaches nothing but loopback, and asks no DNS server.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <netdb.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "net-connection.h"

#define NOT_ON_THE_ACCESS_POINT "127.0.0.9"

static volatile sig_atomic_t isUnstuck;

static void unstick(int signal) { isUnstuck = signal; }

uint32_t platform_access_point_address(void) { return htonl(INADDR_LOOPBACK); }
bool platform_is_access_point_client(uint32_t address) { return address != inet_addr(NOT_ON_THE_ACCESS_POINT); }
void platform_forget_addresses(void) { puts("{\"event\":\"forgot-addresses\"}"); }

static void *work(void *connection) {
  connection_work(connection);
  return NULL;
}

bool platform_start_task(void *connection) {
  pthread_t thread;
  return !pthread_create(&thread, NULL, work, connection) && !pthread_detach(thread);
}

// Names under .test and addresses in 127.0.0.x are loopback, and nothing else has an address. One name takes until SIGUSR1.
int getaddrinfo(const char *host, const char *service, const struct addrinfo *hints, struct addrinfo **found) {
  static struct sockaddr_in loopback = {.sin_family = AF_INET};
  static struct addrinfo answer = {.ai_addr = (struct sockaddr *)&loopback};
  const char *ending = strrchr(host, '.');
  (void)service, (void)hints;
  if (!strcmp(host, "stuck.invalid")) {
    signal(SIGUSR1, unstick);
    puts("{\"event\":\"stuck\"}");
    while (!isUnstuck) usleep(1000);
  }
  if (!ending || (strcmp(ending, ".test") && strncmp(host, "127.0.0.", 8))) return EAI_NONAME;
  if (!loopback.sin_addr.s_addr) loopback.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  *found = &answer;
  return 0;
}

void freeaddrinfo(struct addrinfo *found) { (void)found; }

// Ports 53 and 80 are not ours to take. This takes a free one, and says which.
int bind(int socket, __CONST_SOCKADDR_ARG wanted, socklen_t length) {
  struct sockaddr_in address = *wanted.__sockaddr_in__;
  int wantedPort = ntohs(address.sin_port);
  address.sin_port = 0;
  if (syscall(SYS_bind, socket, &address, length) || getsockname(socket, (struct sockaddr *)&address, &length)) return -1;
  // A test may connect as soon as it hears of the port. For UDP this does nothing.
  listen(socket, 1);
  printf("{\"event\":\"listening\",\"for\":%d,\"port\":%d}\n", wantedPort, ntohs(address.sin_port));
  return 0;
}
