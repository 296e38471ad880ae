#pragma once

#include <cstddef>

#include "base/kernels.hpp"

namespace bvpkit::detail {

/// target -= left * right, for row-major matrices of plain numbers.
///
/// It works on whole packs, so the rows of `right` and `target` must go on for `lanes - 1` more numbers.
/// Those of `right` must be 0, which leaves those of `target` as they are.
using SubtractMatrixProduct = void(const TableView& left, const TableView& right, double* target,
                                   std::size_t target_stride);

/// The one for the instruction set of these kernels.
SubtractMatrixProduct* matrix_product_of(const Kernels& kernels);

}  // namespace bvpkit::detail
