#include "base/target/target.hpp"

#define BVPKIT_QUOTED(word) #word
#define BVPKIT_NAME_OF(macro) BVPKIT_QUOTED(macro)

namespace bvpkit::detail::BVPKIT_TARGET {

extern const Kernels kernels;
const Kernels kernels = {BVPKIT_NAME_OF(BVPKIT_TARGET),
                         run,
                         multiply,
                         add_weighted,
                         subtract_product,
                         couple,
                         factor,
                         substitute,
                         eliminate_below,
                         sum_series,
                         add_multiple,
                         spread,
                         sum_moments,
                         peak,
                         weigh_error};

}  // namespace bvpkit::detail::BVPKIT_TARGET
