#pragma once

#include <immersa/input/symbols.h>

#include <functional>

namespace immersa {

struct Problem;
struct System;

/// A meter, a cavity or the like, of which the case's expressions use some figures.
struct Instrument {
  std::function<std::vector<double>(const System &)> measure;   ///< collective
  std::vector<std::pair<int, std::shared_ptr<Signal>>> signals; ///< with their figures' places
};

/// Finds what the readings of a case name, once all its expressions are known, and gives the
/// cavities' signals their first values. A reading is a column of the statistics, or the end of
/// one.
std::vector<Instrument> connect_readings(const Section &root, const Problem &problem);

/// Collective. Sets the signals to the present figures, with the slopes since the last ones.
void take_readings(const System &system);

} // namespace immersa
