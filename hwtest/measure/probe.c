/* The C baseline, and the far end that times both it and the service.
 *
 *   probe tick FIRST_NS PERIOD_NS   sleeps to each deadline and writes that deadline to stdout
 *   probe listen                    prints the arrival time and the bytes of each read of stdin
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define NS_PER_S 1000000000LL

static int tick(int64_t deadline_ns, int64_t period_ns) {
    for (;; deadline_ns += period_ns) {
        struct timespec deadline = {deadline_ns / NS_PER_S, deadline_ns % NS_PER_S};
        char line[32];
        int length = snprintf(line, sizeof line, "%019lld\n", (long long)deadline_ns);
        while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &deadline, NULL)) {}
        if (write(STDOUT_FILENO, line, length) != length) return 1;
    }
}

static int listen_to_stdin(void) {
    unsigned char data[4096];
    ssize_t length;
    while ((length = read(STDIN_FILENO, data, sizeof data)) > 0) {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        printf("%lld ", now.tv_sec * NS_PER_S + now.tv_nsec);
        for (ssize_t at = 0; at < length; at++) printf("%02x", data[at]);
        printf("\n");
        fflush(stdout);
    }
    return 0;
}

int main(int count, char **arguments) {
    if (count == 4 && !strcmp(arguments[1], "tick")) return tick(atoll(arguments[2]), atoll(arguments[3]));
    if (count == 2 && !strcmp(arguments[1], "listen")) return listen_to_stdin();
    return 2;
}
