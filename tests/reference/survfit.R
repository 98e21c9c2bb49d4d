# Writes survfit.csv: Rscript survfit.R, from this folder.
library(survival)
fans <- read.csv("../../reliframe/data/examples/genfan.csv")
times <- c(450, 1200, 2075, 4600, 8750, 11500)
rows <- function(case, scale, at, estimate, se, lower, upper) data.frame(case, scale, at, estimate, se, lower, upper)
curve <- function(case, scale, fit) with(summary(fit, times = times), rows(case, scale, time, surv, std.err, lower, upper))
found <- NULL
for (scale in c("log-log", "logit", "log", "plain")) {
  fit <- survfit(Surv(time, failed) ~ 1, fans, conf.type = scale)
  found <- rbind(found, curve("fans", scale, fit))
}
fans$entry <- floor(fans$time * (seq_len(nrow(fans)) %% 4) / 5)
found <- rbind(found, curve("late", "log-log", survfit(Surv(entry, time, failed) ~ 1, fans, conf.type = "log-log")))
shares <- c(0.1, 0.15, 0.2)
ages <- quantile(survfit(Surv(time, failed) ~ 1, fans, conf.type = "log-log"), shares)
found <- rbind(found, with(ages, rows("quantile", "log-log", shares, quantile, NA, lower, upper)))
fans$cause <- factor(fans$failed * (1 + seq_len(nrow(fans)) %% 2), 0:2, c("none", "even", "odd"))
both <- summary(survfit(Surv(time, cause) ~ 1, fans, conf.type = "log-log"), times = times[-1])
for (k in 2:3) found <- rbind(found, with(both, rows(states[k], "log-log", time, pstate[, k], std.err[, k], lower[, k], upper[, k])))
write.csv(found, "survfit.csv", row.names = FALSE, quote = FALSE)
