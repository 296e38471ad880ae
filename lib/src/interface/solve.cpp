#include "bvpkit/solve.hpp"

#include "driver/driver.hpp"
#include "problem/access.hpp"
#include "problem/record.hpp"

namespace bvpkit {

Result solve(const Problem& problem, const Options& options) {
  using namespace detail;
  const Shape& shape = problem.shape();
  validate(options, shape);
  Engine engine;
  return solve_form(engine, record(shape, Access::callables(problem)), shape, options,
                    start_of(options, shape));
}

}  // namespace bvpkit
