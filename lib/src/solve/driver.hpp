#pragma once

#include "adapt/adaptation.hpp"
#include "bvpkit/result.hpp"
#include "solve/settings.hpp"
#include "start/start.hpp"

namespace bvpkit::detail {

/// Solves a form on a finite interval. The shape says which of its unknowns and parameters are the user's.
Result solve_form(Engine& engine, Form form, const Shape& shape, const Options& options, Start start);

/// The options' guess. It refers to them.
Start start_of(const Options& options, const Shape& shape);

/// Adds the work and the meshes of an earlier solve to a result.
void add_work(const Result& earlier, Result& result);

}  // namespace bvpkit::detail
