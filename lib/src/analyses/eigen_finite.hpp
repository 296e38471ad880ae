#pragma once

#include "analyses/eigen_form.hpp"
#include "analyses/eigen_survey.hpp"

namespace bvpkit::detail {

/// An eigenvalue problem on a finite interval. The shape and the options must outlive it.
class FiniteEigenproblem {
 public:
  /// Finds the features. Throws `InvalidInput` unless the form is a pencil with the right number of
  /// conditions.
  FiniteEigenproblem(const Form& form, const EigenShape& shape, const EigenRequest& request,
                     const Options& options);

  [[nodiscard]] Survey survey(Work& work) const { return survey_spectrum(pencil, request_, settings, work); }

  /// Brings the wanted eigenvalues of a survey to the tolerance, or says why it has none.
  FoundPairs refine(const Survey& survey, Work& work) const;

  /// For `rightmost` it is negated, and so are the values of its surveys and results.
  Pencil pencil;
  SurveySettings settings;

 private:
  [[nodiscard]] FoundPairs failure_of(const Survey& survey) const;
  void keep_wanted(std::vector<FoundPair>& pairs, size_t passed) const;

  const EigenShape& shape_;
  EigenRequest request_;
  const Options& options_;
};

}  // namespace bvpkit::detail
