/* A transponder for the soak: the receiver of ../c_receiver on one link, with receipts.
 *
 *   far_end ADDRESS CATEGORY CLOCK_MS      the first two in hex; the last is added to its clock
 *
 * Standard input is the link: a pty, or a socket that listens. SIGTERM ends it. It writes two logs, whose
 * lines are a time on the monotonic clock in ns, and bytes in hex:
 *
 *   standard output   each read
 *   standard error    what would go on the air: a kind (SQUITTER or ANSWER), the register and its 56 bits
 */
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "../c_receiver/handoff_receiver.h"

#define SQUITTER 1
#define ANSWER 2
#define INTERROGATED 0x60
#define WAKE_EVERY_MS 100

static volatile sig_atomic_t is_stopping;

static void stop(int number) { is_stopping = number; }

static long long now_ns(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static void note(FILE *log, long long at_ns, const uint8_t *bytes, ssize_t count) {
    fprintf(log, "%lld ", at_ns);
    for (ssize_t at = 0; at < count; at++) fprintf(log, "%02x", bytes[at]);
    fputc('\n', log);
}

static void transmit(handoff_receiver *receiver, long long at_ns, uint32_t now_ms) {
    uint8_t squitter[2 + HANDOFF_BLOCK_BYTES] = {SQUITTER};
    uint8_t answer[2 + HANDOFF_BLOCK_BYTES] = {ANSWER, INTERROGATED};
    while ((squitter[1] = handoff_next_squitter(receiver, now_ms, squitter + 2)))
        note(stderr, at_ns, squitter, sizeof squitter);
    if (handoff_read_register(receiver, now_ms, INTERROGATED, answer + 2))
        note(stderr, at_ns, answer, sizeof answer);
}

int main(int count, char **arguments) {
    if (count != 4) return 2;
    const uint32_t address = (uint32_t)strtoul(arguments[1], 0, 16);
    const uint8_t category = (uint8_t)strtoul(arguments[2], 0, 16);
    const uint32_t clock_ms = (uint32_t)strtoul(arguments[3], 0, 10);
    const bool is_line = isatty(STDIN_FILENO);
    struct pollfd link = {is_line ? STDIN_FILENO : -1, POLLIN, 0};
    struct pollfd listener = {is_line ? -1 : STDIN_FILENO, POLLIN, 0};
    handoff_receiver receiver;

    handoff_init(&receiver, true);
    setvbuf(stderr, 0, _IOFBF, BUFSIZ);
    signal(SIGTERM, stop);
    signal(SIGPIPE, SIG_IGN);
    while (!is_stopping) {
        struct pollfd ready[] = {link, listener};
        uint8_t data[256], receipt[HANDOFF_SERIAL_RECEIPT_BYTES];
        ssize_t length = 0;
        if (poll(ready, 2, WAKE_EVERY_MS) < 0) continue;
        if (ready[0].revents && (length = read(link.fd, data, sizeof data)) <= 0 && !is_line) {
            close(link.fd);
            link.fd = -1;
        } else if (ready[1].revents) {
            if (link.fd >= 0) close(link.fd);
            link.fd = accept(listener.fd, 0, 0);
        }

        const long long at_ns = now_ns();
        const uint32_t now_ms = (uint32_t)(at_ns / 1000000) + clock_ms;
        if (length > 0) note(stdout, at_ns, data, length);
        for (ssize_t at = 0; at < length; at++) handoff_serial_byte(&receiver, now_ms, data[at]);
        transmit(&receiver, at_ns, now_ms);
        if (handoff_serial_receipt(&receiver, now_ms, address, category, receipt) && link.fd >= 0) {
            const ssize_t written = write(link.fd, receipt, sizeof receipt);
            (void)written; /* a receipt may be lost */
        }
    }
    return 0;
}
