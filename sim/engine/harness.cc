// Runs a translated design from a list of input changes, and lists the changes of its outputs.
// It uses no C++ library, whose headers would take longer to compile than a small design does.
#include <stdint.h>
#include <stdlib.h>

namespace {

typedef unsigned long long Word;
typedef long long SignedWord;
typedef unsigned __int128 Long;
typedef __int128 SignedLong;

// Bits of the state that an edge turns over, once every group has seen the state as it was.
// `stands_for` is the word whose readers wake: the same one, unless this is a memory's row.
struct Flip {
  uint32_t place, stands_for;
  Word bits;
};

// Few registers change at any one edge, so a branch costs less than storing a flip for each.
#define SET(place, now, next) if (Word bits = now ^ (next)) *flips++ = {place, place, bits};
#define WRITE(memory, place, data, enabled) \
  if (Word bits = (s[place] ^ data) & enabled) *flips++ = {uint32_t(place), memory, bits};

// 64 bits of a value from `offset`, with zeros below the value and `fill` above it.
template <int COUNT>
inline Word window(const Word (&words)[COUNT], Word fill, SignedWord offset) {
  SignedWord index = offset >> 6, shift = offset & 63;
  Word low = index < 0 ? 0 : index < COUNT ? words[index] : fill;
  Word high = index < -1 ? 0 : index + 1 < COUNT ? words[index + 1] : fill;
  return low >> shift | high << 1 << (63 - shift);
}

// These round down, and give 0 for a divisor of 0, as Amaranth's do.
template <class Number>
inline Number modulus(Number a, Number b) {
  if (b == 0 || (b < 0 && b == Number(-1))) return 0;
  Number rest = a % b;
  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

template <class Number>
inline Number quotient(Number a, Number b) {
  if (b == 0 || (b < 0 && b == Number(-1))) return a * b;
  return a / b - (a % b != modulus(a, b));
}

#include "design.cc"

constexpr int64_t PS_PER_SECOND = 1000000000000;

struct Change {
  int64_t time, port;
  Word value;
};

struct ClockSetting {
  int64_t port, hz, phase_ps;  // port -1 is the `sync` domain's
};

// A clock that runs by itself. Nothing may use its level or its falling edge.
struct Clock {
  const Word *groups;
  int64_t hz, phase_ps, period_ps, period_remainder;
  int64_t edge_ps, edge_remainder;  // the next rising edge; remainders are in 1/hz ps

  void step() {
    edge_ps += period_ps;
    if ((edge_remainder += period_remainder) >= hz) edge_ps++, edge_remainder -= hz;
  }

  void skip_to(int64_t time_ps) {
    if (edge_ps < time_ps && time_ps - edge_ps > 8 * period_ps) {
      SignedLong cycle = (SignedLong(time_ps - phase_ps) * hz + PS_PER_SECOND - 1) / PS_PER_SECOND;
      edge_ps = phase_ps + int64_t(cycle * PS_PER_SECOND / hz);
      edge_remainder = int64_t(cycle * PS_PER_SECOND % hz);
    }
    while (edge_ps < time_ps) step();
  }
};

// Pairs of time and value.
struct History {
  Word *entries, count, room;

  void add(int64_t time_ps, Word value) {
    if (count == room) entries = (Word *)realloc(entries, (room = 2 * room + 64) * 2 * sizeof(Word));
    if (!entries) abort();
    entries[2 * count] = time_ps, entries[2 * count++ + 1] = value;
  }
};

struct Instance {
  Word woken[SET_WORDS];    // the groups that have yet to see a change in what they read
  Word clocked[SET_WORDS];  // those that wait for a clock which runs by itself
  Word triggers;
  int clock_count;
  Clock clocks[INPUTS + 1];
  Word levels[OUTPUTS + 1];
  History changes[OUTPUTS + 1];
  Flip flips[MOST_FLIPS];
  Word state[STATE_WORDS];

  __attribute__((always_inline)) void run(const Word *groups) {
    Flip *end = flips;
    Word next[SET_WORDS];  // a local, which the compiler can keep in registers
    for (int n = 0; n < SET_WORDS; n++) {
      next[n] = woken[n] & ~groups[n];
      for (Word due = woken[n] & groups[n]; due; due &= due - 1) end = GROUPS[64 * n + __builtin_ctzll(due)](state, end);
    }
    for (Flip *flip = flips; flip < end; flip++) {
      state[flip->place] ^= flip->bits;
      for (int n = 0; n < SET_WORDS; n++) next[n] |= READERS[flip->stands_for][n];
    }
    for (int n = 0; n < SET_WORDS; n++) woken[n] = next[n];
  }

  // Follows a change through the clocks and resets that depend on it, to the outputs.
  void follow(int64_t now_ps) {
    while (woken[0] & 1 << TRIGGERS) {
      woken[0] ^= 1 << TRIGGERS;
      Word before = triggers, groups[SET_WORDS] = {};
      for (Word edges = (triggers = trigger_levels(state)) & ~before; edges; edges &= edges - 1)
        for (int n = 0; n < SET_WORDS; n++) groups[n] |= TRIGGERED[__builtin_ctzll(edges)][n];
      run(groups);
    }
    if (woken[0] & 1 << WATCH) {
      woken[0] ^= 1 << WATCH;
      Word now[OUTPUTS + 1];
      watch(state, now);
      for (int port = 0; port < OUTPUTS; port++)
        if (now[port] != levels[port]) changes[port].add(now_ps, levels[port] = now[port]);
    }
  }

  bool settled() const {
    Word due = 0;
    for (int n = 0; n < SET_WORDS; n++) due |= woken[n] & clocked[n];
    return !due;
  }

  void tick_until(int64_t end_ps) {
    while (true) {
      Clock *next = clocks;  // of two edges at one time, the earlier clock's comes first
      for (Clock *clock = clocks + 1; clock < clocks + clock_count; clock++)
        if (clock->edge_ps < next->edge_ps) next = clock;
      if (next->edge_ps >= end_ps) return;
      if (settled()) break;
      run(next->groups);
      if (woken[0] & (1 << TRIGGERS | 1 << WATCH)) follow(next->edge_ps);
      next->step();
    }
    for (int n = 0; n < clock_count; n++) clocks[n].skip_to(end_ps);
  }
};

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT const char *pw_interface() { return INTERFACE; }

EXPORT void *pw_create(const ClockSetting *clocks, int64_t count) {
  Instance *instance = (Instance *)calloc(1, sizeof(Instance));
  if (!instance) abort();
  for (auto &word : START) instance->state[word[0]] = word[1];
  for (Word &groups : instance->woken) groups = ~0ull;
  for (const ClockSetting *each = clocks; each < clocks + count; each++) {
    const Word *groups = TRIGGERED[RISING[each->port < 0 ? INPUTS : each->port]];
    instance->clocks[instance->clock_count++] = {
        groups, each->hz, each->phase_ps, PS_PER_SECOND / each->hz, PS_PER_SECOND % each->hz, each->phase_ps, 0};
    for (int n = 0; n < SET_WORDS; n++) instance->clocked[n] |= groups[n];
  }
  instance->triggers = trigger_levels(instance->state);  // so that the first levels are not taken for edges
  instance->follow(0);
  return instance;
}

EXPORT void pw_destroy(Instance *instance) {
  for (History &history : instance->changes) free(history.entries);
  free(instance);
}

// The rows may be changed only before the first edge, when every group is still awake.
EXPORT Word *pw_rows(Instance *instance, int64_t memory) { return instance->state + instance->state[MEMORIES[memory]]; }

EXPORT void pw_advance(Instance *instance, int64_t until_ps, const Change *inputs, int64_t count) {
  for (History &history : instance->changes) history.count = 0;
  for (const Change *change = inputs; change < inputs + count; change++) {
    instance->tick_until(change->time + 1);
    if (instance->state[change->port] == change->value) continue;
    instance->state[change->port] = change->value;
    for (int n = 0; n < SET_WORDS; n++) instance->woken[n] |= READERS[change->port][n];
    instance->follow(change->time);
  }
  instance->tick_until(until_ps);
}

EXPORT bool pw_settled(Instance *instance) { return instance->settled(); }

EXPORT Word pw_level(Instance *instance, int64_t port) { return instance->levels[port]; }

EXPORT int64_t pw_change_count(Instance *instance, int64_t port) { return instance->changes[port].count; }

EXPORT const Word *pw_changes(Instance *instance, int64_t port) { return instance->changes[port].entries; }
