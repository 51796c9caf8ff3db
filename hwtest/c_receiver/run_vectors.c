/* Checks handoff_receiver.c against a file of vectors, on a PC. The file explains its own lines.
 *
 *     cc -o run_vectors run_vectors.c handoff_receiver.c && ./run_vectors <vectors.txt
 */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "handoff_receiver.h"

#define LINE_BYTES 4096

static handoff_receiver receiver;
static char answer[LINE_BYTES];

static size_t from_hex(const char *digits, uint8_t *bytes)
{
    size_t count = 0;
    while (sscanf(digits + 2 * count, "%2" SCNx8, &bytes[count]) == 1 && digits[2 * count + 1]) count++;
    return count;
}

static void say(const uint8_t *bytes, size_t count)
{
    if (answer[0]) strcat(answer, " ");
    while (count-- > 0) sprintf(answer + strlen(answer), "%02X", *bytes++);
}

static bool act(uint32_t now_ms, const char *verb, uint8_t *bytes, size_t count)
{
    uint8_t out[HANDOFF_SERIAL_RECEIPT_BYTES], frames[HANDOFF_CAN_RECEIPT_FRAMES][8];
    const uint32_t address = (uint32_t)bytes[0] << 16 | (uint32_t)bytes[1] << 8 | bytes[2];
    if (!strcmp(verb, "init")) {
        handoff_init(&receiver, bytes[0] != 0);
    } else if (!strcmp(verb, "serial")) {
        for (size_t i = 0; i < count; i++) handoff_serial_byte(&receiver, now_ms, bytes[i]);
    } else if (!strcmp(verb, "can")) {
        handoff_can_frame(&receiver, now_ms, bytes, (uint8_t)count);
    } else if (!strcmp(verb, "transmit")) {
        while ((out[0] = handoff_next_squitter(&receiver, now_ms, out + 1)) != 0) say(out, 8);
    } else if (!strcmp(verb, "read")) {
        const bool is_current = handoff_read_register(&receiver, now_ms, bytes[0], bytes + 1);
        say(bytes + 1, HANDOFF_BLOCK_BYTES);
        if (is_current) strcat(answer, " current");
    } else if (!strcmp(verb, "serial_receipt")) {
        if (handoff_serial_receipt(&receiver, now_ms, address, bytes[3], out)) say(out, sizeof out);
    } else if (!strcmp(verb, "can_receipt")) {
        const bool is_due = handoff_can_receipt(&receiver, now_ms, address, bytes[3], frames);
        for (size_t i = 0; is_due && i < HANDOFF_CAN_RECEIPT_FRAMES; i++) say(frames[i], 8);
    } else if (!strcmp(verb, "counters")) {
        const handoff_counters *c = &receiver.counters;
        sprintf(answer, "%" PRIu32 " %" PRIu32 " %" PRIu32 " %" PRIu32, c->transmitted, c->discarded, c->lost,
                c->damaged);
    } else {
        return false;
    }
    return true;
}

int main(void)
{
    static char line[LINE_BYTES], verb[LINE_BYTES], digits[LINE_BYTES];
    static uint8_t bytes[LINE_BYTES];
    unsigned long number = 0, checked = 0, wrong = 0;
    while (fgets(line, sizeof line, stdin)) {
        uint32_t now_ms;
        number++;
        line[strcspn(line, "#\r\n")] = '\0';
        const char *expected = strstr(line, "-> ");
        answer[0] = digits[0] = '\0';
        if (line[0] == '\0') continue;
        if (sscanf(line, "%" SCNu32 " %s %[0-9A-F]", &now_ms, verb, digits) < 2 ||
            !act(now_ms, verb, bytes, from_hex(digits, bytes))) {
            printf("line %lu is not a vector: %s\n", number, line);
            return 2;
        }
        if (!expected) continue;
        checked++;
        if (strcmp(expected + 3, answer[0] ? answer : "none") != 0) {
            wrong++;
            printf("line %lu: %s, but the receiver gave %s\n", number, line, answer[0] ? answer : "none");
        }
    }
    printf("%lu answers checked, %lu wrong\n", checked, wrong);
    return wrong > 0 || checked == 0;
}
