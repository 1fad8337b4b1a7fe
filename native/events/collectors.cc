#include "native/events/collectors.h"

#include "native/core/older_code.h"
#include "native/sampler/sampler.h"

namespace monoprof {

void addCollectors(Agent& agent) {
  agent.addCollector<OlderCode>();
  agent.addCollector<Sampler>();
}

}  // namespace monoprof
