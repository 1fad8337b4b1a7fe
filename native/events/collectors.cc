#include "native/events/collectors.h"

#include "native/calls/call_collector.h"
#include "native/control/server.h"
#include "native/control/stack_dump.h"
#include "native/control/switchboard.h"
#include "native/core/module_loads.h"
#include "native/core/older_code.h"
#include "native/crash/incident_reporter.h"
#include "native/crash/resting_threads.h"
#include "native/events/compilations.h"
#include "native/events/counters.h"
#include "native/events/perf_map.h"
#include "native/events/process_messages.h"
#include "native/events/stalls.h"
#include "native/events/totals.h"
#include "native/events/waits.h"
#include "native/heapshot/triggers.h"
#include "native/sampler/sampler.h"

namespace monoprof {

void addCollectors(Agent& agent) {
  // First, since it decides whether the others start recording.
  agent.addCollector<Switchboard>();
  agent.addCollector<OlderCode>();
  agent.addCollector<Rest>();
  agent.addCollector<ModuleRepeats>();
  Sampler& sampler = agent.addCollector<Sampler>();
  agent.addCollector<IncidentReporter>();
  agent.addCollector<RestingThreads>(sampler);
  agent.addCollector<StackDump>(sampler);
  agent.addCollector<StallWatch>(sampler);
  agent.addCollector<WaitWatch>();
  agent.addCollector<Counters>();
  agent.addCollector<Compilations>();
  agent.addCollector<CallCollector>();
  agent.addCollector<HeapshotTriggers>();
  agent.addCollector<PerfMap>();
  agent.addCollector<ProcessMessages>();
  agent.addCollector<Totals>();
  // Last, so that the answers that the others give as they finish still go out.
  agent.addCollector<Server>();
}

}  // namespace monoprof
