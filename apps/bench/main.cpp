// bench [--verbose] [--cash-only] [--plot OUT.svg]
#include <fmt/format.h>

#include <algorithm>
#include <exception>
#include <vector>

#include "sections.hpp"

int main(int count, char** words) try {
  const std::vector<std::string> flags(words + 1, words + count);
  const auto find = [&](const char* flag) { return std::find(flags.begin(), flags.end(), flag); };
  if (find("--cash-only") == flags.end()) {
    bench::compare_instruction_sets();
    bench::measure_command();
    bench::measure_large_meshes();
    bench::measure_integrals();
    bench::measure_daes();
    bench::measure_eigenvalues();
    bench::measure_large_systems();
    bench::measure_giving_up();
  }
  if (flags.end() - find("--plot") > 1) bench::plot_work_precision(*(find("--plot") + 1));
  const bool verbose = find("--verbose") != flags.end();
  const double easy = bench::compare_with_colnew("cash", verbose);
  const double hard = bench::compare_with_colnew("cash-hard", verbose);
  fmt::print("\nspeedup cash {:.2f} cash-hard {:.2f}\n", easy, hard);
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "bench: %s\n", error.what()));
  return 1;
}
