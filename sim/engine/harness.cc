// Drives a CXXRTL model from a list of input changes, and lists the changes of its outputs.
// "ports.h" is written for each design, and defines INPUTS and OUTPUTS as lists of X(number, name).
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

struct Instance {
  cxxrtl_design::p_top top;
  int64_t clock_hz, phase_ps;
  int64_t edge_ps, edge_remainder = 0;  // the next rising edge; the remainder is in 1/clock_hz ps
  int64_t last_event_ps = 0;
  bool settled = false;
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

  void skip_to(int64_t time_ps) {
    __int128 cycle = (__int128(time_ps - phase_ps) * clock_hz + PS_PER_SECOND - 1) / PS_PER_SECOND;
    edge_ps = phase_ps + int64_t(cycle * PS_PER_SECOND / clock_hz);
    edge_remainder = int64_t(cycle * PS_PER_SECOND % clock_hz);
  }

  void tick_until(int64_t end_ps) {
    const int64_t period = PS_PER_SECOND / clock_hz, period_remainder = PS_PER_SECOND % clock_hz;
    while (edge_ps < end_ps) {
      // An edge that changed nothing will change nothing again, until an input moves.
      if (settled) return skip_to(end_ps);
      // Nothing is clocked on the falling edge, so commit() can be told of it without an evaluation.
      top.prev_p_clk.set(false);
      settled = !event(edge_ps);
      edge_ps += period;
      if ((edge_remainder += period_remainder) >= clock_hz) edge_ps++, edge_remainder -= clock_hz;
    }
  }
};

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT Instance *pw_create(int64_t clock_hz, int64_t phase_ps, const Change *initial, int64_t count) {
  auto *instance = new Instance;
  instance->clock_hz = clock_hz;
  instance->edge_ps = instance->phase_ps = phase_ps;
  for (int64_t n = 0; n < count; n++) instance->apply(initial[n]);
  instance->top.p_probe.set(true);
  instance->top.p_clk.set(true);
  instance->top.commit();  // so that the first levels are not taken for edges
  instance->event(0);
  instance->event(0);
  return instance;
}

EXPORT void pw_destroy(Instance *instance) { delete instance; }

EXPORT void pw_advance(Instance *instance, int64_t until_ps, const Change *inputs, int64_t count) {
  for (auto &changes : instance->changes) changes.clear();
  for (int64_t n = 0; n < count; n++) {
    instance->tick_until(inputs[n].time + 1);
    if (!instance->apply(inputs[n])) continue;
    instance->settled = false;
    if (OTHER_CLOCKS) instance->event(inputs[n].time);
  }
  instance->tick_until(until_ps);
  instance->event(instance->last_event_ps);
}

EXPORT bool pw_settled(Instance *instance) { return instance->settled; }

EXPORT uint64_t pw_level(Instance *instance, int64_t port) { return instance->levels[port]; }

EXPORT int64_t pw_change_count(Instance *instance, int64_t port) {
  return instance->changes[port].size() / 2;
}

EXPORT const int64_t *pw_changes(Instance *instance, int64_t port) { return instance->changes[port].data(); }
