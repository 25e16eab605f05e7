// Drives a CXXRTL model from a list of input changes, and lists the changes of its outputs.
// "ports.h" is written for each design, and defines lists of X(number, name):
// INPUTS, OUTPUTS, CLOCK_INPUTS and MEMORIES.
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

// CXXRTL queues a write in every cycle, enabled or not. Its calls are sent through here instead.
template <class Memory, class Value>
inline void write_if_enabled(Memory &memory, size_t index, const Value &data, const Value &mask, int priority) {
  if (!mask.is_zero()) memory.update(index, data, mask, priority);
}

#include "design.cc"
#include "ports.h"

namespace {

constexpr int64_t PS_PER_SECOND = 1000000000000;

struct Change {
  int64_t time, port;
  uint64_t value;
};

// A clock that runs by itself. Nothing may be clocked on its falling edge.
struct Clock {
  value<1> *before;  // the level that the design last saw
  int64_t hz, phase_ps, period_ps, period_remainder;
  int64_t edge_ps, edge_remainder = 0;  // the next rising edge; remainders are in 1/hz ps
  bool settled = false;                 // its last edge changed nothing, and nothing has changed since

  Clock(value<1> *before, int64_t hz, int64_t phase_ps)
      : before(before), hz(hz), phase_ps(phase_ps), period_ps(PS_PER_SECOND / hz),
        period_remainder(PS_PER_SECOND % hz), edge_ps(phase_ps) {}

  void step() {
    edge_ps += period_ps;
    if ((edge_remainder += period_remainder) >= hz) edge_ps++, edge_remainder -= hz;
  }

  void skip_to(int64_t time_ps) {
    if (edge_ps >= time_ps) return;
    __int128 cycle = (__int128(time_ps - phase_ps) * hz + PS_PER_SECOND - 1) / PS_PER_SECOND;
    edge_ps = phase_ps + int64_t(cycle * PS_PER_SECOND / hz);
    edge_remainder = int64_t(cycle * PS_PER_SECOND % hz);
  }
};

struct ClockSetting {
  int64_t port, hz, phase_ps;  // port -1 is the `sync` domain's
};

struct Instance {
  cxxrtl_design::p_top top;
  std::vector<Clock> clocks;
  int64_t last_event_ps = 0;
  uint64_t levels[OUTPUT_COUNT] = {};
  std::vector<int64_t> changes[OUTPUT_COUNT];  // pairs of time and value

  // eval() works out the outputs from the state that the last event left, so that event gets the credit.
  // Reading them here saves a second evaluation in every cycle.
  bool event(int64_t now_ps) {
    bool converged = top.eval(), changed = top.commit();
    record();
    last_event_ps = now_ps;
    while (!converged) {
      converged = top.eval();
      if (!top.commit()) break;
      changed = true;
      record();
    }
    return changed;
  }

  void record() {
#define X(number, name) note(number, top.name.get<uint64_t>());
    OUTPUTS
#undef X
  }

  void note(int port, uint64_t value) {
    if (value == levels[port]) return;
    levels[port] = value;
    changes[port].push_back(last_event_ps);
    changes[port].push_back(value);
  }

  // Returns whether the input really changed.
  bool apply(const Change &change) {
    switch (change.port) {
#define X(number, name)                                       \
  case number:                                                \
    if (top.name.get<uint64_t>() == change.value) return false; \
    top.name.set<uint64_t>(change.value);                     \
    return true;
      INPUTS
#undef X
    }
    return false;
  }

  void add_clock(const ClockSetting &setting) {
    if (setting.port < 0) clocks.emplace_back(&top.prev_p_clk, setting.hz, setting.phase_ps);
#define X(number, name) \
  if (setting.port == number) top.name.set(true), clocks.emplace_back(&top.prev_##name, setting.hz, setting.phase_ps);
    CLOCK_INPUTS
#undef X
  }

  template <class Visit>
  void visit_words(int64_t memory, Visit visit) {
#define X(number, name) \
  if (memory == number) \
    for (size_t n = 0; n < top.name.depth; n++) visit(n, top.name.data[n]);
    MEMORIES
#undef X
  }

  bool settled() const {
    return std::all_of(clocks.begin(), clocks.end(), [](const Clock &clock) { return clock.settled; });
  }

  void unsettle() {
    for (Clock &clock : clocks) clock.settled = false;
  }

  void tick_until(int64_t end_ps) {
    while (true) {
      Clock *next = &clocks[0];  // of two edges at one time, the earlier clock's comes first
      for (Clock &clock : clocks)
        if (clock.edge_ps < next->edge_ps) next = &clock;
      if (next->edge_ps >= end_ps) return;
      // An edge that changed nothing will change nothing again, until something else moves.
      if (!next->settled) {
        next->before->set(false);  // so commit() is told of the falling edge without an evaluation
        if (event(next->edge_ps)) unsettle();
        else next->settled = true;
      } else if (settled()) {
        for (Clock &clock : clocks) clock.skip_to(end_ps);
        return;
      }
      next->step();
    }
  }
};

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT Instance *pw_create(const ClockSetting *clocks, int64_t clock_count, const Change *initial, int64_t count) {
  auto *instance = new Instance;
  for (int64_t n = 0; n < count; n++) instance->apply(initial[n]);
  for (int64_t n = 0; n < clock_count; n++) instance->add_clock(clocks[n]);
  instance->top.p_probe.set(true);
  instance->top.p_clk.set(true);
  instance->top.commit();  // so that the first levels are not taken for edges
  instance->event(0);
  instance->event(0);
  return instance;
}

// Only before the first clock edge, when no part of the design has yet been found idle.
EXPORT void pw_preload(Instance *instance, int64_t memory, const uint64_t *words) {
  instance->visit_words(memory, [&](size_t n, auto &word) { word.template set<uint64_t>(words[n]); });
}

EXPORT void pw_peek(Instance *instance, int64_t memory, uint64_t *words) {
  instance->visit_words(memory, [&](size_t n, auto &word) { words[n] = word.template get<uint64_t>(); });
}

EXPORT void pw_destroy(Instance *instance) { delete instance; }

EXPORT void pw_advance(Instance *instance, int64_t until_ps, const Change *inputs, int64_t count) {
  for (auto &changes : instance->changes) changes.clear();
  for (int64_t n = 0; n < count; n++) {
    instance->tick_until(inputs[n].time + 1);
    if (!instance->apply(inputs[n])) continue;
    instance->unsettle();
    if (OTHER_CLOCKS >= instance->clocks.size()) instance->event(inputs[n].time);  // it may be a clock
  }
  instance->tick_until(until_ps);
  instance->event(instance->last_event_ps);
}

EXPORT bool pw_settled(Instance *instance) { return instance->settled(); }

EXPORT uint64_t pw_level(Instance *instance, int64_t port) { return instance->levels[port]; }

EXPORT int64_t pw_change_count(Instance *instance, int64_t port) {
  return instance->changes[port].size() / 2;
}

EXPORT const int64_t *pw_changes(Instance *instance, int64_t port) { return instance->changes[port].data(); }
