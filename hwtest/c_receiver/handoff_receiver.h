/* The transponder's end of metsquitter's `handoff` protocol, version 1. See docs/handoff.md.
 *
 * C99 and freestanding: no heap, no floating point, no library calls, and no state outside the struct.
 * The compiler itself may call memcpy and memset, as it may for any C.
 *
 * `now_ms` is the transponder's own clock. It must come from a crystal, good to 100 ppm. It may wrap,
 * and with receipts it had best start at a random value.
 * No function is reentrant: call all of them from one task, or with the others locked out.
 */
#ifndef HANDOFF_RECEIVER_H
#define HANDOFF_RECEIVER_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define HANDOFF_BLOCK_BYTES 7
#define HANDOFF_REGISTERS 12
#define HANDOFF_SERIAL_RECEIPT_BYTES 27
#define HANDOFF_CAN_RECEIPT_FRAMES 3

typedef struct {
    uint32_t transmitted; /* squitters given out by handoff_next_squitter */
    uint32_t discarded;   /* loads and squitters that were too old, or came before the clocks were matched */
    uint32_t lost;        /* gaps in the sequence */
    uint32_t damaged;     /* frames that could not be read */
} handoff_counters;

typedef struct {
    uint32_t load_expires_ms, squitter_expires_ms, squitter_clock_ms;
    uint8_t load[HANDOFF_BLOCK_BYTES], mask[HANDOFF_BLOCK_BYTES], squitter[HANDOFF_BLOCK_BYTES];
    bool has_load, has_squitter;
} handoff_register;

/* Read `counters`. The rest is private. */
typedef struct {
    handoff_counters counters;

    uint8_t frame[25], frame_bytes, can_parts, can_parts_wanted;
    uint32_t can_started_ms;
    uint8_t next_sequence;
    bool has_sequence;

    bool needs_measure, is_announced, has_trial, has_usual;
    uint32_t boot, slew_ms, last_clock_ms, late_ms;
    uint32_t trial_ms, trial_lowest_ms, trial_started_ms, usual_ms, usual_set_ms;

    handoff_register registers[HANDOFF_REGISTERS];

    bool is_receipt_due;
    uint8_t receipt_sequence, sent_register;
    uint32_t receipt_sent_ms, sent_clock_ms;
} handoff_receiver;

/* With `needs_measure`, nothing is taken until the box has answered a receipt. No delay can then go
 * unnoticed, but the link must work in both directions. */
void handoff_init(handoff_receiver *receiver, bool needs_measure);

/* Give it each byte of a serial line, or each data frame with the box's CAN identifier. `now_ms` is
 * when it arrived, to within some 20 ms. One receiver serves one link. */
void handoff_serial_byte(handoff_receiver *receiver, uint32_t now_ms, uint8_t byte);
void handoff_can_frame(handoff_receiver *receiver, uint32_t now_ms, const uint8_t *data, uint8_t length);

/* Call this whenever the radio can transmit, until it returns 0. Otherwise it returns the register's
 * code, and `me` is the ME field of a DF17 to send at once: it now counts as transmitted. */
uint8_t handoff_next_squitter(handoff_receiver *receiver, uint32_t now_ms, uint8_t me[HANDOFF_BLOCK_BYTES]);

/* For an interrogation. Put the transponder's own contents in `value`, zeros if it has none; the box's
 * bits replace them. Returns whether the box's data is current. While it is for register 0x09, send no
 * velocity squitter of your own. Pass register 0x61 through this also before you transmit it. */
bool handoff_read_register(handoff_receiver *receiver, uint32_t now_ms, uint8_t code,
                           uint8_t value[HANDOFF_BLOCK_BYTES]);

/* Receipts are optional. Call one of these after handoff_next_squitter, and at least every 100 ms. If it
 * returns true, send what it has written. `category` is the emitter category as hex digits: 0xA3 for A3. */
bool handoff_serial_receipt(handoff_receiver *receiver, uint32_t now_ms, uint32_t address, uint8_t category,
                            uint8_t bytes[HANDOFF_SERIAL_RECEIPT_BYTES]);
bool handoff_can_receipt(handoff_receiver *receiver, uint32_t now_ms, uint32_t address, uint8_t category,
                         uint8_t frames[HANDOFF_CAN_RECEIPT_FRAMES][8]);

#ifdef __cplusplus
}
#endif

#endif
