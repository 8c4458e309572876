#include "net-connection.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tls-client.h"

#ifdef ESP_PLATFORM
// The SDK builds without the file system's `select`.
#undef select
#define select lwip_select
#define fcntl lwip_fcntl
#define close lwip_close
#endif

// CONFIG_LWIP_MAX_SOCKETS must leave room for these and for the tasks.
#define MAX_HANDLES 10
// A look-up cannot be interrupted, so tasks whose connection was closed could pile up.
#define MAX_TASKS 3
#define NOTICE_CLOSE_US 50000
#define WAITING_PHONES 4

typedef enum { OPENING, OPENED, ABANDONED } Stage;

// While OPENING it belongs to its task. Of that task and `connection_close`, the one that comes last frees it.
typedef struct {
  atomic_int stage;
  Transport transport;
  int socket;
  bool forgetsAddresses, servesPhones;
  struct sockaddr_in peer;
  Failure failure;
  Tls *tls;
  Expectation expected;
  uint8_t hostAndRoot[];
} Connection;

// A handle is an index plus one.
static Connection *connections[MAX_HANDLES];
static atomic_int taskCount;
static pthread_mutex_t lookUpLock = PTHREAD_MUTEX_INITIALIZER;

static Connection *connectionOf(int handle) {
  return handle > 0 && handle <= MAX_HANDLES ? connections[handle - 1] : NULL;
}

// Gives 0 if there is no room.
static int newHandle(Transport transport, size_t extraBytes) {
  for (int index = 0; index < MAX_HANDLES; index++) {
    if (connections[index]) continue;
    Connection *connection = connections[index] = calloc(1, sizeof(Connection) + extraBytes);
    if (!connection) break;
    atomic_init(&connection->stage, OPENED);
    connection->transport = transport;
    connection->socket = -1;
    connection->peer.sin_family = AF_INET;
    return index + 1;
  }
  return 0;
}

static void destroy(Connection *connection) {
  if (connection->tls) tls_free(connection->tls);
  if (connection->socket >= 0) close(connection->socket);
  free(connection);
}

static bool adopt(Connection *connection, int socket) {
  int on = 1;
  connection->socket = socket;
  if (socket < 0) return false;
  if (connection->transport != TRANSPORT_UDP) setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
  return fcntl(socket, F_SETFL, O_NONBLOCK) >= 0;
}

static bool makeSocket(Connection *connection) {
  return adopt(connection, socket(AF_INET, connection->transport == TRANSPORT_UDP ? SOCK_DGRAM : SOCK_STREAM, 0));
}

static bool isOpening(Connection *connection) {
  return atomic_load(&connection->stage) == OPENING;
}

// The deadline is the caller's, who closes the connection.
static bool waitUntilReady(Connection *connection, bool toWrite) {
  while (isOpening(connection)) {
    fd_set ready, failed;
    FD_ZERO(&ready);
    FD_SET(connection->socket, &ready);
    failed = ready;
    struct timeval patience = {0, NOTICE_CLOSE_US};
    int count = select(connection->socket + 1, toWrite ? NULL : &ready, toWrite ? &ready : NULL, &failed, &patience);
    if (count > 0 || (count < 0 && errno != EINTR)) return count > 0;
  }
  return false;
}

static bool lookUp(Connection *connection) {
  struct addrinfo hints = {.ai_family = AF_INET, .ai_socktype = SOCK_STREAM}, *found = NULL;
  pthread_mutex_lock(&lookUpLock);
  if (connection->forgetsAddresses) platform_forget_addresses();
  bool isFound = isOpening(connection) && !getaddrinfo(connection->expected.host, NULL, &hints, &found);
  pthread_mutex_unlock(&lookUpLock);
  if (!isFound) return false;
  connection->peer.sin_addr = ((struct sockaddr_in *)found->ai_addr)->sin_addr;
  freeaddrinfo(found);
  return true;
}

static Failure establish(Connection *connection) {
  if (!lookUp(connection) || !isOpening(connection)) return HOST_UNKNOWN;
  if (!makeSocket(connection)) return NO_ROOM;
  int error = connect(connection->socket, (struct sockaddr *)&connection->peer, sizeof(connection->peer)) ? errno : 0;
  socklen_t length = sizeof(error);
  if (error == EHOSTUNREACH || error == ENETUNREACH) return NO_NETWORK;
  if (error == EINPROGRESS && waitUntilReady(connection, true))
    getsockopt(connection->socket, SOL_SOCKET, SO_ERROR, &error, &length);
  if (error) return NO_CONNECTION;

  while (connection->tls) {
    int outcome = tls_shake_hands(connection->tls);
    if (outcome >= 0) return outcome;
    if (!waitUntilReady(connection, outcome == TLS_WANTS_WRITE)) return CONNECTION_BROKE;
  }
  return NO_FAILURE;
}

void connection_work(void *argument) {
  Connection *connection = argument;
  connection->failure = establish(connection);
  if (atomic_exchange(&connection->stage, OPENED) == ABANDONED) destroy(connection);
  atomic_fetch_sub(&taskCount, 1);
}

static bool startTask(Connection *connection) {
  atomic_store(&connection->stage, OPENING);
  if (atomic_fetch_add(&taskCount, 1) < MAX_TASKS && platform_start_task(connection)) return true;
  atomic_fetch_sub(&taskCount, 1);
  atomic_store(&connection->stage, OPENED);
  return false;
}

int connection_open(Transport transport, uint16_t port, const Expectation *expected, bool forgetsAddresses) {
  size_t hostBytes = strlen(expected->host) + 1;
  int handle = newHandle(transport, hostBytes + expected->extraRootBytes);
  if (!handle) return 0;
  Connection *connection = connectionOf(handle);
  connection->forgetsAddresses = forgetsAddresses;
  connection->peer.sin_port = htons(port);
  connection->expected = *expected;
  connection->expected.host = memcpy(connection->hostAndRoot, expected->host, hostBytes);
  connection->expected.extraRoot = connection->hostAndRoot + hostBytes;
  if (expected->extraRootBytes) memcpy(connection->hostAndRoot + hostBytes, expected->extraRoot, expected->extraRootBytes);
  if (transport == TRANSPORT_TLS) connection->tls = tls_new(&connection->socket, port, &connection->expected);
  if ((transport != TRANSPORT_TLS || connection->tls) && startTask(connection)) return handle;
  connection_close(handle);
  return 0;
}

int connection_listen(Transport transport, uint16_t port) {
  int handle = newHandle(transport, 0), on = 1;
  if (!handle) return 0;
  Connection *listener = connectionOf(handle);
  listener->servesPhones = true;
  struct sockaddr_in own = {.sin_family = AF_INET, .sin_port = htons(port)};
  own.sin_addr.s_addr = platform_access_point_address();
  if (makeSocket(listener)) {
    // The connections of an earlier set-up may still hold the port.
    setsockopt(listener->socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
    if (!bind(listener->socket, (struct sockaddr *)&own, sizeof(own)) &&
        (transport == TRANSPORT_UDP || !listen(listener->socket, WAITING_PHONES)))
      return handle;
  }
  connection_close(handle);
  return 0;
}

int connection_accept(int listenerHandle) {
  Connection *listener = connectionOf(listenerHandle);
  struct sockaddr_in peer;
  socklen_t length = sizeof(peer);
  int socket = listener ? accept(listener->socket, (struct sockaddr *)&peer, &length) : -1;
  if (socket < 0) return 0;
  // A home's network may use the access point's own subnet.
  int handle = platform_is_access_point_client(peer.sin_addr.s_addr) ? newHandle(TRANSPORT_TCP, 0) : 0;
  if (!handle) close(socket);
  else if (adopt(connectionOf(handle), socket)) return handle;
  connection_close(handle);
  return 0;
}

static int outcomeOf(int count) {
  return count >= 0 ? count : errno == EWOULDBLOCK ? 0 : -CONNECTION_BROKE;
}

static int readFromPhone(Connection *listener, uint8_t *bytes, size_t length) {
  socklen_t peerLength = sizeof(listener->peer);
  int count = recvfrom(listener->socket, bytes, length, 0, (struct sockaddr *)&listener->peer, &peerLength);
  return count > 0 && platform_is_access_point_client(listener->peer.sin_addr.s_addr) ? count : 0;
}

int connection_read(int handle, uint8_t *bytes, size_t length) {
  Connection *connection = connectionOf(handle);
  if (!connection) return -NO_ROOM;
  if (isOpening(connection)) return 0;
  if (connection->failure) return -(int)connection->failure;
  if (connection->tls) return tls_read(connection->tls, bytes, length);
  if (connection->servesPhones) return readFromPhone(connection, bytes, length);
  int count = recv(connection->socket, bytes, length, 0);
  return !count && connection->transport == TRANSPORT_TCP ? -PEER_LEFT : outcomeOf(count);
}

int connection_write(int handle, const uint8_t *bytes, size_t length) {
  Connection *connection = connectionOf(handle);
  if (!connection) return -NO_ROOM;
  if (isOpening(connection)) return 0;
  if (connection->failure) return -(int)connection->failure;
  if (connection->tls) return tls_write(connection->tls, bytes, length);
  if (!connection->servesPhones) return outcomeOf(send(connection->socket, bytes, length, MSG_NOSIGNAL));
  // A datagram that cannot be sent is lost like any other.
  sendto(connection->socket, bytes, length, 0, (struct sockaddr *)&connection->peer, sizeof(connection->peer));
  return length;
}

void connection_close(int handle) {
  Connection *connection = connectionOf(handle);
  if (!connection) return;
  connections[handle - 1] = NULL;
  if (atomic_exchange(&connection->stage, ABANDONED) == OPENING) return;
  if (connection->tls) tls_end(connection->tls);
  destroy(connection);
}
