package dev.ringway.metrics;

import dev.ringway.overload.Budget;
import dev.ringway.overload.Resource;
import dev.ringway.text.Text;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import org.springframework.beans.factory.ObjectProvider;

/** Reads the budget at each scrape. */
final class BudgetMetrics implements MultiCollector {
  private final Budget budget;

  BudgetMetrics(Budget budget, ObjectProvider<PrometheusRegistry> registry) {
    this.budget = budget;
    registry.ifAvailable(prometheus -> prometheus.register(this));
  }

  @Override
  public MetricSnapshots collect() {
    Scrape scrape = new Scrape();
    for (Resource resource : Resource.values()) {
      Budget.Meter meter = budget.of(resource);
      Labels labels = Labels.of("resource", Text.nameOf(resource));
      scrape.gauge(
          "ringway_budget_used", "How much of a resource is in use.", labels, meter.used());
      scrape.gauge("ringway_budget_limit", "How much of it may be.", labels, meter.limit());
      scrape.counter(
          "ringway_budget_refused",
          "Connections and requests refused for want of it.",
          labels,
          meter.refused());
      scrape.counter(
          "ringway_budget_shed", "Connections and streams ended to free it.", labels, meter.shed());
    }
    return scrape.finish();
  }
}
