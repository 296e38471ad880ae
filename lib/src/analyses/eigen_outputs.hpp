#pragma once

#include "analyses/eigen_form.hpp"

namespace bvpkit::detail {

/// Throws `InvalidInput` if the outputs can have no meaning for any eigenvalue.
void check_eigen_outputs(const Problem& problem);

/// Replaces each eigenfunction by one that has the problem's outputs. They come from `solve`, on the problem
/// as it was stated and a normalising condition, and so are within the tolerance. If that fails, the result
/// says why and keeps the other functions as they are.
void add_eigen_outputs(const Problem& problem, const Options& options, FoundPairs& found, Work& work);

}  // namespace bvpkit::detail
