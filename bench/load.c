// A closed loop of requests to a port of 127.0.0.1. It is C because a Node client tires before any server does.
//
//   load PORT CONNECTIONS MILLISECONDS FLAGS < SCRIPT
//
// The script is a run of exchanges, which the connections take in turn. Each is what to write and what must come back,
// both behind a 4-byte big-endian length. With the flag "f" each has a fresh socket; with "t" only the tail of a reply
// is known. It prints the number of exchanges and the seconds, or 0 and the seconds if the server stopped answering.
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

#define SCRIPT_BYTES (32 << 20)
#define REPLY_BYTES 16384
#define PATIENCE_MS 3000
// Each closed socket keeps its port for a minute.
#define MOST_SOCKETS 6000

typedef struct { const unsigned char *bytes; size_t size; } Piece;
typedef struct { Piece expected; size_t received; unsigned char reply[REPLY_BYTES]; } Caller;

static unsigned char script[SCRIPT_BYTES];
static size_t script_size, script_at;
static struct sockaddr_in server;

static void require(bool holds, const char *otherwise) {
  if (holds) return;
  fprintf(stderr, "load: %s\n", otherwise);
  exit(EXIT_FAILURE);
}

static long milliseconds(void) {
  struct timeval time;
  gettimeofday(&time, NULL);
  return time.tv_sec * 1000 + time.tv_usec / 1000;
}

static Piece next_piece(void) {
  uint32_t stated;
  memcpy(&stated, script + script_at, 4);
  Piece piece = {script + script_at + 4, ntohl(stated)};
  require(script_at + 4 + piece.size <= script_size, "the script is cut short");
  script_at = (script_at + 4 + piece.size) % script_size;
  return piece;
}

/** Starts the next exchange, on a new socket if this place has none. */
static void begin(Caller *caller, struct pollfd *place) {
  if (place->events == 0) {
    place->events = POLLIN;
    place->fd = socket(AF_INET, SOCK_STREAM, 0);
    setsockopt(place->fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    require(connect(place->fd, (void *)&server, sizeof server) == 0, "nothing listens on the port");
  }
  Piece request = next_piece();
  caller->expected = next_piece();
  caller->received = 0;
  require(send(place->fd, request.bytes, request.size, 0) == (ssize_t)request.size, "a request did not leave whole");
}

/** Reads what has come, and says whether the reply is whole. */
static bool hear(Caller *caller, int fd, bool tail_only) {
  ssize_t more = recv(fd, caller->reply + caller->received, REPLY_BYTES - caller->received, 0);
  require(more > 0, "the server closed a connection that it owed a reply");
  caller->received += more;
  if (caller->received < caller->expected.size) return false;
  size_t head = caller->received - caller->expected.size;
  bool same = memcmp(caller->reply + head, caller->expected.bytes, caller->expected.size) == 0;
  require(tail_only || (same && head == 0), "a reply has the wrong bytes");
  return same;
}

int main(int count, char **args) {
  require(count == 5, "expected PORT CONNECTIONS MILLISECONDS FLAGS");
  server.sin_family = AF_INET;
  server.sin_port = htons(atoi(args[1]));
  inet_pton(AF_INET, "127.0.0.1", &server.sin_addr);
  const int connections = atoi(args[2]), duration = atoi(args[3]);
  const bool fresh = strchr(args[4], 'f'), tail_only = strchr(args[4], 't');
  script_size = fread(script, 1, SCRIPT_BYTES - 4, stdin);
  require(script_size > 0 && feof(stdin), "the script is empty or too long");

  Caller *callers = calloc(connections, sizeof *callers);
  struct pollfd *places = calloc(connections, sizeof *places);
  const long began = milliseconds();
  long finished = 0;
  for (int index = 0; index < connections; index++) begin(callers + index, places + index);
  // No connection leaves in the middle of an exchange, which a fake would report.
  for (int busy = connections; busy > 0;) {
    if (poll(places, connections, PATIENCE_MS) < 1) {
      finished = 0;
      break;
    }
    const bool over = milliseconds() - began >= duration || (fresh && finished >= MOST_SOCKETS);
    for (int index = 0; index < connections; index++) {
      struct pollfd *place = places + index;
      if (!place->revents || !hear(callers + index, place->fd, tail_only)) continue;
      finished++;
      if (fresh || over) {
        close(place->fd);
        *place = (struct pollfd){.fd = -1};
      }
      if (over) busy--;
      else begin(callers + index, place);
    }
  }
  printf("%ld %.3f\n", finished, (milliseconds() - began) / 1000.0);
}
