/* The rules are those of docs/handoff.md, under the same names. */
#include "handoff_receiver.h"

#define BLOCK HANDOFF_BLOCK_BYTES
#define SEQUENCES 64u
#define MET_1 0xA1u
#define MET_2 0xA2u
#define VELOCITY 0x09u
#define AIRCRAFT_STATUS 0x61u
#define EMERGENCY_STATUS 0xE1u /* its first byte while it has room for weather: type code 28, subtype 1 */

/* The header's first byte: the version, then the type. */
#define LOAD 0x11u
#define SQUITTER 0x12u
#define MASKED_LOAD 0x13u
#define ANNOUNCEMENT 0x14u
#define MEASURE 0x15u
#define RECEIPT 0x16u

#define STEADY_WITHIN_MS 100
#define QUEUED_WITHIN_MS 400
#define STEADY_FOR_MS 1000u
#define LATE_FROM_MS 500
#define MS_PER_MS_OF_DRIFT 5000u /* 200 ppm */
#define VELOCITY_HOLDS_MS 1300u
#define CAN_PARTS_WITHIN_MS 100u
#define RECEIPT_EVERY_MS 500u

static const uint8_t register_codes[HANDOFF_REGISTERS] = {
    MET_1, MET_2, VELOCITY, 0x17, 0x44, 0x45, 0x50, 0x60, 0x68, 0x69, 0x6A, AIRCRAFT_STATUS};

/* ---- Bytes and times ---- */

/* a - b on clocks that wrap. C99 leaves a plain cast to the compiler. */
static int32_t difference(uint32_t a, uint32_t b)
{
    const uint32_t bits = a - b;
    return bits <= (uint32_t)INT32_MAX ? (int32_t)bits : -(int32_t)(UINT32_MAX - bits) - 1;
}

static uint32_t get(const uint8_t *bytes, unsigned count)
{
    uint32_t value = 0;
    while (count-- > 0) value = value << 8 | *bytes++;
    return value;
}

static void put(uint8_t *bytes, unsigned count, uint32_t value)
{
    for (; count > 0; value >>= 8) bytes[--count] = (uint8_t)value;
}

static void copy_block(uint8_t *to, const uint8_t *from)
{
    for (unsigned i = 0; i < BLOCK; i++) to[i] = from[i];
}

static uint16_t crc16(const uint8_t *bytes, unsigned count)
{
    uint32_t crc = 0xFFFF;
    while (count-- > 0) {
        crc ^= (uint32_t)*bytes++ << 8;
        for (unsigned bit = 0; bit < 8; bit++) crc = (crc & 0x8000u) != 0 ? crc << 1 ^ 0x1021u : crc << 1;
    }
    return (uint16_t)crc;
}

/* ---- Lifetimes ---- */

static void forget_the_boxs_clock(handoff_receiver *r)
{
    r->has_trial = r->has_usual = false;
}

static void set_usual(handoff_receiver *r, uint32_t now_ms, uint32_t offset_ms)
{
    r->usual_ms = offset_ms;
    r->usual_set_ms = now_ms;
    r->has_usual = true;
}

/* The usual offset falls at once to a steady one. It rises only as fast as crystals drift apart. */
static void take_steady_offset(handoff_receiver *r, uint32_t now_ms, uint32_t steady_ms)
{
    if (!r->has_usual) {
        if (!r->needs_measure) set_usual(r, now_ms, steady_ms - r->late_ms);
        return;
    }
    const int32_t rise_ms = difference(steady_ms, r->usual_ms);
    const uint32_t drift_ms = (now_ms - r->usual_set_ms) / MS_PER_MS_OF_DRIFT;
    if (rise_ms <= (int32_t)drift_ms) {
        set_usual(r, now_ms, steady_ms);
    } else {
        if (rise_ms < LATE_FROM_MS + (int32_t)drift_ms) r->usual_ms += drift_ms;
        r->usual_set_ms += drift_ms * MS_PER_MS_OF_DRIFT;
    }
}

static void follow_offset(handoff_receiver *r, uint32_t now_ms, uint32_t offset_ms)
{
    const int32_t step_ms = difference(offset_ms, r->trial_ms);
    if (r->has_trial && step_ms >= -STEADY_WITHIN_MS && step_ms <= QUEUED_WITHIN_MS) {
        if (difference(offset_ms, r->trial_lowest_ms) < 0) r->trial_lowest_ms = offset_ms;
        if (step_ms > STEADY_WITHIN_MS || now_ms - r->trial_started_ms < STEADY_FOR_MS) return;
        take_steady_offset(r, now_ms, r->trial_lowest_ms);
    }
    r->trial_ms = r->trial_lowest_ms = offset_ms;
    r->trial_started_ms = now_ms;
    r->has_trial = true;
}

/* Returns whether the message's age can be told, and that age. */
static bool find_age(handoff_receiver *r, uint32_t now_ms, const uint8_t *header, int32_t *age_ms)
{
    const uint8_t *payload = header + BLOCK;
    const uint32_t clock_ms = get(header + 3, 4);
    if (header[0] == ANNOUNCEMENT) {
        if (!r->is_announced || get(payload, 3) != r->boot) forget_the_boxs_clock(r);
        r->is_announced = true;
        r->boot = get(payload, 3);
        r->slew_ms = get(payload + 3, 4);
    } else if (!r->is_announced && difference(clock_ms, r->last_clock_ms) < 0) {
        forget_the_boxs_clock(r); /* the only sign that a box of release 0.1 has rebooted */
    }
    r->last_clock_ms = clock_ms;

    const uint32_t offset_ms = now_ms - clock_ms + r->slew_ms;
    follow_offset(r, now_ms, offset_ms);
    if (header[0] == MEASURE && r->is_announced && get(payload, 3) == r->boot) {
        const uint32_t measured_ms = get(payload + 3, 4);
        if (difference(offset_ms, measured_ms) >= 0) set_usual(r, now_ms, measured_ms);
    }
    if (!r->has_usual) return false;
    *age_ms = difference(offset_ms, r->usual_ms);
    if (header[0] == ANNOUNCEMENT || !r->is_announced) {
        r->late_ms = *age_ms >= LATE_FROM_MS ? (uint32_t)*age_ms : 0;
    }
    return true;
}

/* ---- Messages ---- */

static handoff_register *register_of(handoff_receiver *r, uint8_t code)
{
    for (unsigned i = 0; i < HANDOFF_REGISTERS; i++) {
        if (register_codes[i] == code) return &r->registers[i];
    }
    return 0;
}

/* 0 for a message that is to be ignored. */
static uint8_t blocks_wanted(handoff_receiver *r, const uint8_t *header)
{
    switch (header[0]) {
    case LOAD:
    case SQUITTER:
        return register_of(r, header[1]) ? 2 : 0;
    case MASKED_LOAD:
        return register_of(r, header[1]) ? 3 : 0;
    case ANNOUNCEMENT:
    case MEASURE:
        return 2;
    case RECEIPT:
        return 3;
    default:
        return 0;
    }
}

/* Every call does this, so that a time long past cannot wrap round into the future. */
static void expire(handoff_receiver *r, uint32_t now_ms)
{
    for (handoff_register *each = r->registers; each < r->registers + HANDOFF_REGISTERS; each++) {
        if (difference(now_ms, each->load_expires_ms) >= 0) each->has_load = false;
        if (difference(now_ms, each->squitter_expires_ms) >= 0) each->has_squitter = false;
    }
}

static void load(handoff_register *held, const uint8_t *payload, const uint8_t *mask, uint32_t expires_ms)
{
    copy_block(held->load, payload);
    for (unsigned i = 0; i < BLOCK; i++) held->mask[i] = mask ? mask[i] : 0xFF;
    held->load_expires_ms = expires_ms;
    held->has_load = true;
}

/* `body` is the sequence and all the blocks of a message that is wanted. */
static void take(handoff_receiver *r, uint32_t now_ms, const uint8_t *body)
{
    const uint8_t *header = body + 1, *payload = header + BLOCK;
    if (header[0] == RECEIPT) return; /* our own, on a line that echoes */
    int32_t age_ms = 0;
    const bool has_age = find_age(r, now_ms, header, &age_ms);
    expire(r, now_ms);
    if (header[0] == ANNOUNCEMENT || header[0] == MEASURE) return;

    if (r->has_sequence) r->counters.lost += ((unsigned)body[0] - r->next_sequence) % SEQUENCES;
    r->next_sequence = (uint8_t)(body[0] + 1u);
    r->has_sequence = true;

    const int32_t lifetime_ms = (int32_t)header[2] * 100;
    if (!has_age || age_ms < -STEADY_WITHIN_MS || age_ms >= lifetime_ms) {
        r->counters.discarded++;
        return;
    }
    handoff_register *held = register_of(r, header[1]);
    const uint32_t made_ms = now_ms - (age_ms > 0 ? (uint32_t)age_ms : 0);
    if (header[0] != SQUITTER) {
        load(held, payload, header[0] == MASKED_LOAD ? payload + BLOCK : 0, made_ms + (uint32_t)lifetime_ms);
        return;
    }
    copy_block(held->squitter, payload);
    held->squitter_clock_ms = get(header + 3, 4);
    held->squitter_expires_ms = made_ms + (uint32_t)lifetime_ms;
    held->has_squitter = true;
    if (header[1] == VELOCITY) load(held, payload, 0, made_ms + VELOCITY_HOLDS_MS);
}

void handoff_init(handoff_receiver *r, bool needs_measure)
{
    unsigned char *bytes = (unsigned char *)r;
    for (unsigned i = 0; i < sizeof *r; i++) bytes[i] = 0;
    r->needs_measure = needs_measure;
    r->is_receipt_due = true;
}

uint8_t handoff_next_squitter(handoff_receiver *r, uint32_t now_ms, uint8_t me[BLOCK])
{
    expire(r, now_ms);
    for (unsigned i = 0; i < HANDOFF_REGISTERS; i++) {
        handoff_register *held = &r->registers[i];
        if (!held->has_squitter) continue;
        held->has_squitter = false;
        copy_block(me, held->squitter);
        r->counters.transmitted++;
        if (register_codes[i] == MET_1 || register_codes[i] == MET_2) {
            r->sent_register = register_codes[i];
            r->sent_clock_ms = held->squitter_clock_ms;
            r->is_receipt_due = true;
        }
        return register_codes[i];
    }
    return 0;
}

bool handoff_read_register(handoff_receiver *r, uint32_t now_ms, uint8_t code, uint8_t value[BLOCK])
{
    const handoff_register *held = register_of(r, code);
    expire(r, now_ms);
    if (!held || (code == VELOCITY && !held->has_load)) return false;
    /* Its other subtypes, a resolution advisory among them, use the same bits. */
    if (code == AIRCRAFT_STATUS && value[0] != 0 && value[0] != EMERGENCY_STATUS) return held->has_load;
    for (unsigned i = 0; i < BLOCK; i++) {
        value[i] &= (uint8_t)~held->mask[i];
        if (held->has_load) value[i] |= (uint8_t)(held->load[i] & held->mask[i]);
    }
    return held->has_load;
}

/* ---- Serial and CAN ---- */

/* Undoes COBS in place, which leaves the body from the second byte on. */
static bool unstuff(uint8_t *frame, unsigned count)
{
    unsigned at = 0;
    while (at < count) {
        const unsigned run = frame[at];
        frame[at] = 0;
        at += run;
    }
    return at == count;
}

void handoff_serial_byte(handoff_receiver *r, uint32_t now_ms, uint8_t byte)
{
    const unsigned count = r->frame_bytes;
    if (byte != 0) {
        if (count < sizeof r->frame) r->frame[count] = byte;
        if (count <= sizeof r->frame) r->frame_bytes++;
        return;
    }
    r->frame_bytes = 0;
    if (count == 0) return;
    const uint8_t *body = r->frame + 1;
    const unsigned blocks = count == 4 + 2 * BLOCK ? 2 : count == 4 + 3 * BLOCK ? 3 : 0;
    if (blocks == 0 || !unstuff(r->frame, count) || crc16(body, count - 1) != 0) {
        r->counters.damaged++;
    } else if (blocks_wanted(r, body + 1) == blocks) {
        take(r, now_ms, body);
    }
}

void handoff_can_frame(handoff_receiver *r, uint32_t now_ms, const uint8_t *data, uint8_t length)
{
    if (length != 1 + BLOCK) {
        r->counters.damaged++;
        return;
    }
    const unsigned part = data[0] / SEQUENCES;
    const uint8_t sequence = (uint8_t)(data[0] % SEQUENCES);
    if (part == 0) {
        if (r->can_parts < r->can_parts_wanted) r->counters.damaged++;
        r->frame[0] = sequence;
        r->can_parts = 0;
        r->can_parts_wanted = blocks_wanted(r, data + 1);
        r->can_started_ms = now_ms;
    }
    if (part != r->can_parts || part > 2 || sequence != r->frame[0] ||
        now_ms - r->can_started_ms > CAN_PARTS_WITHIN_MS) {
        r->counters.damaged++;
        r->can_parts = r->can_parts_wanted = 0;
        return;
    }
    copy_block(r->frame + 1 + part * BLOCK, data + 1);
    if (++r->can_parts == r->can_parts_wanted) {
        r->can_parts = r->can_parts_wanted = 0;
        take(r, now_ms, r->frame);
    }
}

/* Writes the sequence and the three blocks, if a receipt is due. */
static bool receipt(handoff_receiver *r, uint32_t now_ms, uint32_t address, uint8_t category, uint8_t *body)
{
    expire(r, now_ms);
    if (!r->is_receipt_due && now_ms - r->receipt_sent_ms < RECEIPT_EVERY_MS) return false;
    r->is_receipt_due = false;
    r->receipt_sent_ms = now_ms;
    bool holds_loads = false;
    for (unsigned i = 0; i < HANDOFF_REGISTERS; i++) holds_loads = holds_loads || r->registers[i].has_load;

    body[0] = (uint8_t)(r->receipt_sequence++ % SEQUENCES);
    put(body + 1, 3, (uint32_t)RECEIPT << 16);
    put(body + 4, 4, now_ms);
    put(body + 8, 3, address);
    body[11] = category;
    body[12] = holds_loads;
    put(body + 13, 2, r->counters.discarded);
    body[15] = r->sent_register;
    put(body + 16, 4, r->sent_clock_ms);
    put(body + 20, 2, r->counters.transmitted);
    return true;
}

bool handoff_serial_receipt(handoff_receiver *r, uint32_t now_ms, uint32_t address, uint8_t category,
                            uint8_t bytes[HANDOFF_SERIAL_RECEIPT_BYTES])
{
    const unsigned last = HANDOFF_SERIAL_RECEIPT_BYTES - 1;
    uint8_t *body = bytes + 2;
    if (!receipt(r, now_ms, address, category, body)) return false;
    put(body + 1 + 3 * BLOCK, 2, crc16(body, 1 + 3 * BLOCK));
    bytes[0] = bytes[1] = bytes[last] = 0;
    /* COBS, from the end: each zero becomes the distance to the next. */
    for (unsigned at = last - 1, next_zero = last; at > 0; at--) {
        if (bytes[at] == 0) {
            bytes[at] = (uint8_t)(next_zero - at);
            next_zero = at;
        }
    }
    return true;
}

bool handoff_can_receipt(handoff_receiver *r, uint32_t now_ms, uint32_t address, uint8_t category,
                         uint8_t frames[HANDOFF_CAN_RECEIPT_FRAMES][8])
{
    uint8_t body[1 + 3 * BLOCK];
    if (!receipt(r, now_ms, address, category, body)) return false;
    for (unsigned part = 0; part < HANDOFF_CAN_RECEIPT_FRAMES; part++) {
        frames[part][0] = (uint8_t)(part * SEQUENCES + body[0]);
        copy_block(frames[part] + 1, body + 1 + part * BLOCK);
    }
    return true;
}
