// delay-line TAP_A TAP_B MS JITTER_MS: makes two taps, and holds each frame between them, both ways
// and in order. It stands in for netem, which many kernels lack.

#define _GNU_SOURCE
#include <fcntl.h>
#include <linux/if.h>
#include <linux/if_tun.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

// The slots hold 100 ms of a gigabit a second. A burst is what one side reads before the other's turn.
enum { SLOTS = 16384, BURST = 256, IDLE_MS = 500 };

struct frame {
  double due_ms;
  int length;
  char bytes[1536];
};

struct queue {
  unsigned head, tail;
  struct frame frames[SLOTS];
};

static struct queue queues[2];
static double delay_ms, jitter_ms;

static double now_ms(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec * 1e3 + t.tv_nsec / 1e6;
}

static int open_tap(const char *name) {
  struct ifreq request = {.ifr_flags = IFF_TAP | IFF_NO_PI};
  strncpy(request.ifr_name, name, IFNAMSIZ - 1);
  int tap = open("/dev/net/tun", O_RDWR | O_NONBLOCK);
  if (tap < 0 || ioctl(tap, TUNSETIFF, &request)) {
    perror("/dev/net/tun");
    exit(1);
  }
  return tap;
}

static void take(struct queue *queue, int tap) {
  for (int n = 0; n < BURST && queue->tail - queue->head < SLOTS; n++) {
    struct frame *frame = &queue->frames[queue->tail % SLOTS];
    frame->length = read(tap, frame->bytes, sizeof frame->bytes);
    if (frame->length <= 0) return;
    frame->due_ms = now_ms() + delay_ms + jitter_ms * (2 * drand48() - 1);
    queue->tail++;
  }
}

// Returns when the next frame is due.
static double release(struct queue *queue, int tap) {
  double now = now_ms();
  for (; queue->head != queue->tail; queue->head++) {
    struct frame *frame = &queue->frames[queue->head % SLOTS];
    if (frame->due_ms > now) return frame->due_ms;
    if (write(tap, frame->bytes, frame->length) < 0) continue; // That side is down.
  }
  return now + IDLE_MS;
}

int main(int count, char **words) {
  if (count != 5) {
    fputs("usage: delay-line TAP_A TAP_B MS JITTER_MS\n", stderr);
    return 2;
  }
  delay_ms = atof(words[3]);
  jitter_ms = atof(words[4]);
  srand48(getpid());
  struct pollfd taps[2] = {{open_tap(words[1]), POLLIN}, {open_tap(words[2]), POLLIN}};
  puts("ready");
  fflush(stdout);

  for (;;) {
    double wake_ms = now_ms() + IDLE_MS;
    for (int side = 0; side < 2; side++) {
      if (taps[side].revents & POLLERR) return 0;
      take(&queues[side], taps[side].fd);
      double due_ms = release(&queues[side], taps[!side].fd);
      if (due_ms < wake_ms) wake_ms = due_ms;
    }
    double wait_ms = wake_ms - now_ms();
    ppoll(taps, 2, &(struct timespec){0, wait_ms > 0 ? wait_ms * 1e6 : 0}, NULL);
  }
}
