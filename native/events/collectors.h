// The list of the collectors that live on the agent thread.
#pragma once
#include "native/core/agent.h"

namespace monoprof {

void addCollectors(Agent& agent);

}  // namespace monoprof
