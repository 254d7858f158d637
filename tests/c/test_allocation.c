/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Nothing allocates once it has been created, nor do the libraries that it calls. On ARM, VOLK
 * compiles some kernels when a process first calls them, so each test counts on fresh objects after
 * a run with others. */
#include "support.h"

#include <errno.h>

#include "dstc/channel.h"
#include "dstc/end.h"
#include "dstc/sim.h"

static volatile size_t allocations;

#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define SANITIZED
#endif
#endif

/* NOLINTBEGIN(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name) */
#if defined(SANITIZED) || defined(__SANITIZE_ADDRESS__)
__attribute__((visibility("default"))) void __sanitizer_malloc_hook(const volatile void *memory,
                                                                    size_t size)
{
    allocations += memory && size;
}
#else
/* NOLINTBEGIN(bugprone-macro-parentheses) */
/* These replace glibc's own for the whole process. */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

#define COUNTED(declaration, call)                                                                 \
    __attribute__((visibility("default"))) declaration                                             \
    {                                                                                              \
        allocations++;                                                                             \
        return call;                                                                               \
    }

COUNTED(void *malloc(size_t size), __libc_malloc(size))
COUNTED(void *calloc(size_t count, size_t size), __libc_calloc(count, size))
COUNTED(void *realloc(void *memory, size_t size), __libc_realloc(memory, size))
COUNTED(void *memalign(size_t alignment, size_t size), __libc_memalign(alignment, size))
COUNTED(void *aligned_alloc(size_t alignment, size_t size), __libc_memalign(alignment, size))
COUNTED(int posix_memalign(void **memory, size_t alignment, size_t size),
        (*memory = __libc_memalign(alignment, size)) ? 0 : ENOMEM)
/* NOLINTEND(bugprone-macro-parentheses) */
#endif
/* NOLINTEND(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name) */

/* A simulated frame passes through every stage, or with `radio = on` through every node. */
static const char *const cases[][2] = {
    {"paper", "tau=0.3 doppler=1e-4 sampling=double noise=independent fec=rep2 feedback=on"},
    {"paper", "scheme=single-carrier taps=1"},
    {"paper", "scheme=li-xia code=clifford relays=4 detector=training smoothing=on"},
    {"paper", "scheme=lee redraw=half-block mod=qpsk"},
    {"paper", "scheme=cdsts users=2 direct=on"},
    {"paper", "relays=3"},
    {"radio", ""},
    {"radio", "fft=1024"},
    {"radio", "radio=on"},
    {"radio", "radio=on detector=training mod=16qam"},
    {"radio", "radio=on scheme=cdsts payload=20"},
    {"radio", "radio=on users=2 relays=2 payload=4"},
    {"compact", "radio=on relays=4"},
};

static size_t allocations_of_frames(const char *preset, const char *keys)
{
    dstc_error error;
    dstc_profile *profile = test_profile(preset, keys);
    size_t at_start = allocations;
    dstc_sim *sim = dstc_sim_create(profile, &error);
    ck_assert_msg(sim, "%s", error.message);
    size_t created = allocations, missed = 0;
    for (uint64_t frame = 0; frame < 3; frame++)
        missed += dstc_sim_execute(sim, 1, frame)->missed;
    size_t at_end = allocations;
    ck_assert_uint_gt(created, at_start);
    ck_assert_uint_lt(missed, 3);
    dstc_sim_destroy(sim);
    dstc_profile_destroy(profile);
    return at_end - created;
}

START_TEST(frames_allocate_nothing)
{
    allocations_of_frames(cases[_i][0], cases[_i][1]);
    ck_assert_uint_eq(allocations_of_frames(cases[_i][0], cases[_i][1]), 0);
}

static size_t allocations_of_stream(void)
{
    enum { CHUNK = 1000, CHUNKS = 300 };
    dstc_profile *profile = test_profile("radio", "relays=0");
    dstc_source_node *source = dstc_source_node_create(profile, NULL);
    dstc_timeline *timeline = dstc_timeline_create(profile, NULL);
    dstc_medium *medium = dstc_medium_create(profile, DSTC_HOP_DIRECT, false, 1, NULL);
    dstc_destination_node *destination = dstc_destination_node_create(profile, NULL);
    dstc_cf32 samples[CHUNK];
    size_t created = allocations;
    for (unsigned chunk = 0; chunk < CHUNKS; chunk++) {
        int64_t now = dstc_timeline_now(timeline);
        if (dstc_timeline_end(timeline) == now)
            dstc_timeline_add(timeline,
                              dstc_source_node_send(source, (uint8_t[]){1}, 1, now, NULL));
        dstc_timeline_read(timeline, samples, CHUNK);
        dstc_medium_write(medium, 0, samples, CHUNK);
        size_t count = dstc_medium_read(medium, 0, samples, CHUNK), done = 0;
        for (const dstc_packet *packet = NULL; done < count || packet;)
            done +=
                dstc_destination_node_receive(destination, samples + done, count - done, &packet);
    }
    size_t at_end = allocations;
    ck_assert_uint_gt(dstc_destination_node_counts(destination)->delivered, 5);
    dstc_destination_node_destroy(destination);
    dstc_medium_destroy(medium);
    dstc_timeline_destroy(timeline);
    dstc_source_node_destroy(source);
    dstc_profile_destroy(profile);
    return at_end - created;
}

START_TEST(streams_allocate_nothing)
{
    allocations_of_stream();
    ck_assert_uint_eq(allocations_of_stream(), 0);
}

/* The link starts in its weakest mode through the relays, and ends in a fast one without them. */
static size_t allocations_of_link(void)
{
    enum { CHUNK = 4096, CHUNKS = 300, NODES = 4 };
    static dstc_cf32 samples[CHUNK];
    static const uint8_t packet[1500];
    dstc_profile *profile = test_profile("link", "snr=33");
    dstc_mesh *mesh = dstc_mesh_create(profile, 1, NULL);
    dstc_end_node *end[2];
    dstc_relay_node *relay[2];
    for (unsigned i = 0; i < 2; i++) {
        end[i] = dstc_end_node_create(profile, i, i, NULL);
        relay[i] = dstc_relay_node_create(profile, i, NULL);
    }
    dstc_mac *sender = dstc_end_node_mac(end[0]), *receiver = dstc_end_node_mac(end[1]);
    const size_t created = allocations;
    for (int64_t chunk = 1; chunk <= CHUNKS; chunk++) {
        for (unsigned node = 0; node < NODES; node++)
            dstc_mesh_advance(mesh, node, (chunk + 1) * CHUNK);
        for (unsigned node = 0; node < NODES; node++) {
            while (dstc_mac_ready(sender))
                dstc_mac_send(sender, packet, sizeof packet, DSTC_SEND_DATAGRAM);
            dstc_mac_receive(receiver);
            const size_t count = dstc_mesh_read(mesh, node, samples, CHUNK);
            const dstc_burst *burst = NULL;
            for (size_t done = 0; done < count || burst;) {
                const dstc_cf32 *rest = samples + done;
                done += node < 2
                            ? dstc_end_node_receive(end[node], rest, count - done, &burst)
                            : dstc_relay_node_receive(relay[node - 2], rest, count - done, &burst);
                if (burst)
                    dstc_mesh_send(mesh, node, burst, NULL);
            }
        }
    }
    const size_t at_end = allocations;
    ck_assert_uint_gt(dstc_relay_node_counts(relay[0])->delivered, 0);
    ck_assert_str_ne(dstc_mac_get_state(sender)->sending.mode, "bpsk 1/2");
    ck_assert_uint_gt(dstc_mac_get_counts(receiver)->received, 20);
    for (unsigned i = 0; i < 2; i++) {
        dstc_end_node_destroy(end[i]);
        dstc_relay_node_destroy(relay[i]);
    }
    dstc_mesh_destroy(mesh);
    dstc_profile_destroy(profile);
    return at_end - created;
}

START_TEST(a_change_of_mode_allocates_nothing)
{
    allocations_of_link();
    ck_assert_uint_eq(allocations_of_link(), 0);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, frames_allocate_nothing, 0, DSTC_COUNT(cases));
    tcase_add_test(tests, streams_allocate_nothing);
    tcase_add_test(tests, a_change_of_mode_allocates_nothing);
}
