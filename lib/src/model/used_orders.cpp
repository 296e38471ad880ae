#include "model/used_orders.hpp"

#include "model/shape.hpp"

namespace bvpkit::detail {

void UsedOrders::note(size_t unknown, size_t derivative) {
  size_t known = highest_[unknown];
  while (known < derivative && !highest_[unknown].compare_exchange_weak(known, derivative)) {
  }
}

size_t UsedOrders::total() const {
  size_t sum = 0;
  for (const std::atomic<size_t>& order : highest_) sum += order;
  return sum;
}

bool UsedOrders::reaches_any(const Shape& shape) const {
  for (size_t j = 0; j < highest_.size(); ++j) {
    if (shape.orders[j] > 0 && highest_[j] == shape.orders[j]) return true;
  }
  return false;
}

std::string UsedOrders::complaint(const Shape& shape) const {
  for (size_t j = 0; has_returned_ && j < highest_.size(); ++j) {
    if (highest_[j] == shape.orders[j]) continue;
    const std::string index = std::to_string(j);
    const std::string order = std::to_string(shape.orders[j]);
    std::string words = name_of(shape, j);
    words.append(" has order ").append(order).append(", but no equation uses ");
    words.append(name_of(shape, j, shape.orders[j]))
        .append(". Equations are residuals, not right sides: write f[");
    words.append(index).append("] = x(").append(index).append(", ").append(order);
    return words.append(") - (right side), or declare order ").append(std::to_string(highest_[j].load()));
  }
  return {};
}

}  // namespace bvpkit::detail
