#include "collocation/piecewise.hpp"

#include <utility>

#include "base/dispatch.hpp"

namespace bvpkit::detail {

Piecewise::Piecewise(MeshPtr mesh, Space space) : mesh_(std::move(mesh)), space_(std::move(space)) {
  allocate();
  set_zero();
}

void Piecewise::reshape(const MeshPtr& mesh, const Space& space) {
  if (mesh_ != mesh) mesh_ = mesh;
  if (space_.layout != space.layout) space_.layout = space.layout;
  space_.stages = space.stages;
  allocate();
}

void Piecewise::allocate() {
  rows_ = space_.rows();
  const size_t body = mesh_->blocks() * rows_;
  make_room(data_, body + packs_for(layout().conditions()));
  for (size_t i = body; i < data_.size(); ++i) data_[i] = broadcast(0);
}

void Piecewise::set_zero() { std::fill(data_.begin(), data_.end(), broadcast(0)); }

void Piecewise::fill_padding() {
  const size_t last = mesh_->blocks() - 1;
  const size_t used = mesh_->lanes_in(last);
  if (used == lanes) return;
  for (Pack& row : std::span(block(last), rows_)) {
    for (size_t l = used; l < lanes; ++l) row[l] = row[used - 1];
  }
}

void Piecewise::set_sum(const Piecewise& base, double factor, const Piecewise& change) {
  if (this != &base && this != &change) reshape_like(base);
  kernels().add_multiple(base.data_.data(), factor, change.data_.data(), data_.size(), data_.data());
}

double Piecewise::largest_coefficient() const { return largest(peak(data_.data(), data_.size())); }

double Piecewise::last_terms(size_t interval, size_t unknown) const {
  const LegendreSeries<double> piece = series(interval, unknown, 0);
  return piece.size < 3 ? 0 : std::abs(piece.term[piece.size - 1]) + std::abs(piece.term[piece.size - 2]);
}

double Piecewise::value(size_t interval, double s, size_t unknown, size_t derivative) const {
  const double scale = whole_power(mesh_->width(interval), derivative);
  if (s == 0 && derivative < layout().order(unknown))
    return at(interval, space_.first_row(unknown) + derivative) / scale;
  return series(interval, unknown, derivative)(s) / scale;
}

double Piecewise::operator()(double t, size_t unknown, size_t derivative) const {
  const size_t interval = mesh_->find(t);
  return value(interval, mesh_->position(interval, t), unknown, derivative);
}

void Piecewise::sample(size_t index, const Grid& grid, size_t unknown, size_t derivative, const Pack& factor,
                       Pack* out) const {
  const TableView table = grid.table(layout().order(unknown), derivative);
  if (derivative == 0 && data_.size() * sizeof(Pack) > cached_bytes &&
      index + blocks_ahead < mesh_->blocks()) {
    for (size_t c = 0; c < table.columns; ++c)
      prefetch(block(index + blocks_ahead) + space_.first_row(unknown) + c);
  }
  // The lower Taylor values have no part in a derivative.
  kernels().multiply({table.data + derivative, table.rows, table.columns - derivative, table.stride},
                     block(index) + space_.first_row(unknown) + derivative, factor, out);
}

}  // namespace bvpkit::detail
