#include <fmt/format.h>
#include <fmt/ranges.h>

#include "bvpkit/eigen.hpp"
#include "bvpkit/solve.hpp"
#include "job.hpp"
#include "output.hpp"

namespace command {

int run_check(const Job& job) {
  const bvpkit::Shape& shape = job.problem.shape();
  const bvpkit::Structure structure =
      job.file.has_eigenvalue() ? check_eigen(job.problem, job.options) : check(job.problem, job.options);
  Json orders = Json::object();
  std::vector<std::string> listed;
  for (std::size_t j = 0; j < shape.orders.size(); ++j) {
    orders[shape.names[j]] = shape.orders[j];
    listed.push_back(fmt::format("{} {}", shape.names[j], shape.orders[j]));
  }
  if (job.arguments.json) {
    print_json({{"fits", structure.fits},
                {"message", structure.message},
                {"orders", orders},
                {"index", structure.index},
                {"degrees_of_freedom", structure.degrees_of_freedom},
                {"conditions", structure.conditions},
                {"conditions_needed", structure.conditions_needed}});
  } else {
    print_title(job.title());
    fmt::print("  orders              {}\n  index               {}\n  degrees of freedom  {}\n",
               fmt::join(listed, ", "), structure.index, structure.degrees_of_freedom);
    fmt::print("  conditions          {} given, {} needed\n{}\n", structure.conditions,
               structure.conditions_needed, structure.message);
  }
  return structure.fits ? 0 : 1;
}

}  // namespace command
