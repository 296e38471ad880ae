#pragma once

#include <string>

namespace bench {

/// Prints a table for a group of Cash's problems, and returns the speedup over COLNEW.
double compare_with_colnew(const std::string& group, bool verbose);

/// It must come before any solve of this process, since the first one chooses the kernels.
void compare_instruction_sets();

/// Time against the true error on the easier group, for both solvers.
void plot_work_precision(const std::string& path);

void measure_command();
void measure_daes();
void measure_eigenvalues();
void measure_large_meshes();
void measure_large_systems();
void measure_integrals();
void measure_giving_up();

}  // namespace bench
