#pragma once

#include <immersa/input/load_curve.h>

namespace immersa {

/// The greatest size and the greatest second derivative that a part of the state has had of late.
struct Gauge {
  std::array<double, 2> sizes{}, bends{}; ///< in the present window of steps, and in the one before
  double peak = 0;                        ///< the greatest size ever

  void note(double size, double bend) {
    sizes[0] = std::max(sizes[0], size);
    bends[0] = std::max(bends[0], bend);
    peak = std::max(peak, size);
  }

  void open_window() {
    sizes = {0, sizes[0]};
    bends = {0, bends[0]};
  }

  /// What has died away to a tenth need not be followed more closely than that.
  double size() const { return std::max({sizes[0], sizes[1], peak / 10}); }

  /// For a sine and its size, this is the square of its frequency.
  double bend_over(double scale) const {
    const double bend = std::max(bends[0], bends[1]);
    return bend > 0 ? bend / scale : 0;
  }

  template <typename Self, typename Function>
  static void for_each_member(Self &self, const Function &f) {
    f("sizes", self.sizes);
    f("bends", self.bends);
    f("peak", self.peak);
  }
};

/// Of an implicit solid.
struct SolidGauge {
  Gauge gauge;                 ///< its speed as the size, and its acceleration
  double reach = 0;            ///< its greatest displacement
  bool is_speeding_up = false; ///< beyond its greatest speed

  template <typename Self, typename Function>
  static void for_each_member(Self &self, const Function &f) {
    f("gauge", self.gauge);
    f("reach", self.reach);
    f("is_speeding_up", self.is_speeding_up);
  }
};

/// The course of one number of a circuit: a variable, or the pressure of a capacitor.
struct Track {
  double first = 0, value = 0;
  double slope = 0; ///< over the last step
  double range = 0; ///< the farthest that it has been from its first value
  Gauge gauge;

  template <typename Self, typename Function>
  static void for_each_member(Self &self, const Function &f) {
    f("first", self.first);
    f("value", self.value);
    f("slope", self.slope);
    f("range", self.range);
    f("gauge", self.gauge);
  }
};

/// The steps that follow t = 0, or the jump of a load. How quick the answer will be is not known
/// then, so the first of them is a guess.
struct Onset {
  /// The first step is a fiftieth of a span, and the answer is taken to need at least so many.
  static constexpr double spans = 2;

  long step = 0;
  double start = 0, end = 0; ///< of that time
  double before = 0;         ///< the fluid's speed
  double peak = 0;           ///< its greatest since then
};

/// What the control of the time error remembers. The same on all ranks.
struct Accuracy {
  Gauge fluid;
  Gauge slip;    ///< its bend is the skins' lag over the step
  Gauge seepage; ///< its bend is the speed through the skins over the step's square
  std::vector<SolidGauge> solids;
  std::vector<Track> tracks;
  std::vector<double> swings; ///< of the loads
  double step_limit = 0;      ///< that the gauges set; zero for none
  double long_step = 0;       ///< up to which they let passes lengthen a step

  double least_limit = 0;             ///< that they may set
  std::array<double, 2> load_rates{}; ///< one over the loads' step, in the two windows
  double longest_onset = 0;           ///< since a longer span has proved too long; zero if none has

  // These start afresh after a checkpoint.
  Outlook outlook;
  bool has_jump = false;         ///< at the outlook's landmark
  double step_beyond = infinity; ///< that the loads allow there
  Onset onset;
  long valve_step = -100; ///< at which a valve last moved, or became a wall or an opening
  long hop_step = -100;   ///< at which a node in contact last went from one facet to the next

  /// So lately that its blow may not have died away.
  bool has_valve_moved(long step) const { return step <= valve_step + 16; }
  bool has_hopped(long step) const { return step <= hop_step + 16; }

  template <typename Self, typename Function>
  static void for_each_member(Self &self, const Function &f) {
    f("fluid", self.fluid);
    f("slip", self.slip);
    f("seepage", self.seepage);
    f("solids", self.solids);
    f("tracks", self.tracks);
    f("swings", self.swings);
    f("step_limit", self.step_limit);
    f("long_step", self.long_step);
    f("least_limit", self.least_limit);
    f("load_rates", self.load_rates);
    f("longest_onset", self.longest_onset);
    f("hop_step", self.hop_step);
  }
};

} // namespace immersa
