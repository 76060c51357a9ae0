# Writes data/pressure_study.rda. Run it from the package's folder.
set.seed(1)
patients <- 60
patient <- rep(seq_len(patients), each = 5)
rows <- length(patient)
arms <- c("placebo", "low", "high")
study <- data.frame(
  patient = factor(sprintf("P%02d", patient)), month = rep(seq(0, 12, by = 3), patients), pressure = 0,
  arm = factor(rep(arms, patients / 3), arms)[patient], age = round(rnorm(patients, 58, 9))[patient],
  smoker = factor(sample(c("no", "yes"), patients, TRUE, c(0.7, 0.3)))[patient],
  sodium = round(rgamma(rows, 12, 3.5), 1), exercise = round(rgamma(rows, 3, 1), 1),
  sleep = round(rnorm(rows, 7, 0.8), 1), coffee = rpois(rows, 2),
  matrix(round(rnorm(8 * rows), 2), rows, dimnames = list(NULL, paste0("marker", 1:8)))
)
trend <- -0.5 + rnorm(patients, 0, 0.4)
study$pressure <- with(study, round(
  112 + c(0, -6, -12)[arm] + 0.5 * age + 3 * sodium - exercise +
    rnorm(patients, 0, 6)[patient] + trend[patient] * month + rnorm(rows, 0, 4)
))
last_month <- sample(c(6, 9, 12), patients, TRUE, c(0.1, 0.1, 0.8))
pressure_study <- data.frame(study[study$month <= last_month[patient], ], row.names = NULL)
save(pressure_study, file = "data/pressure_study.rda", compress = "xz")
