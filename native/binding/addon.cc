#include "native/binding/values.h"

namespace {

Napi::Object initialize(Napi::Env env, Napi::Object exports) {
  const monoprof::EndIfTerminated afterwards{env};
  monoprof::exportAgent(exports);
  monoprof::exportCalls(exports);
  monoprof::exportAot(exports);
  monoprof::exportControl(exports);
  monoprof::exportJsCommands(exports);
  monoprof::exportHeapshots(exports);
  monoprof::exportCoverage(exports);
  monoprof::exportCrash(exports);
  monoprof::exportLibrary(exports);
  monoprof::exportProcess(exports);
  monoprof::exportEvents(exports);
  return exports;
}

}  // namespace

NODE_API_MODULE(monoprof, initialize)
