// The Gazebo side of the test relay: gz-transport as lines of text, since it comes with no Python bindings.
//
//   in:   listen TOPIC | advertise TOPIC TYPE | publish TOPIC JSON | control SERVICE JSON
//   out:  TOPIC JSON
//
// It ends with its input.

#include <google/protobuf/util/json_util.h>
#include <gz/msgs/boolean.pb.h>
#include <gz/msgs/world_control.pb.h>

#include <gz/msgs/Factory.hh>
#include <gz/transport/Node.hh>
#include <iostream>
#include <map>
#include <mutex>
#include <string>

namespace {

// Gazebo sends its clock and batteries at every step, which is more than Python can pass on.
constexpr int kMostPerSecond = 80;

struct Outlet {
  gz::transport::Node::Publisher publisher;
  std::unique_ptr<google::protobuf::Message> message;
};

void Print(const google::protobuf::Message &message, const gz::transport::MessageInfo &info) {
  static std::mutex mutex;
  std::string json;
  if (!google::protobuf::util::MessageToJsonString(message, &json).ok()) return;
  const std::lock_guard lock(mutex);
  std::cout << info.Topic() << ' ' << json << std::endl;
}

bool Parse(const std::string &json, google::protobuf::Message &message) {
  message.Clear();
  return google::protobuf::util::JsonStringToMessage(json, &message).ok();
}

void IgnoreReply(const gz::msgs::Boolean &, const bool) {}

}  // namespace

int main() {
  std::cin.tie(nullptr);
  gz::transport::Node node;
  gz::transport::SubscribeOptions throttled;
  throttled.SetMsgsPerSec(kMostPerSecond);
  std::map<std::string, Outlet> outlets;

  for (std::string verb, name, rest; std::cin >> verb >> name && std::getline(std::cin, rest);) {
    rest.erase(0, 1);
    bool done = false;
    if (verb == "listen") {
      done = node.Subscribe(name, Print, throttled);
    } else if (verb == "advertise") {
      const Outlet &outlet = outlets[name] = {node.Advertise(name, rest), gz::msgs::Factory::New(rest)};
      done = outlet.publisher && outlet.message;
    } else if (verb == "publish") {
      Outlet &outlet = outlets.at(name);
      done = Parse(rest, *outlet.message) && outlet.publisher.Publish(*outlet.message);
    } else if (verb == "control") {
      gz::msgs::WorldControl request;
      done = Parse(rest, request) && node.Request(name, request, IgnoreReply);
    }
    if (!done) {
      std::cerr << "relay: cannot " << verb << ' ' << name << ' ' << rest << '\n';
      return 1;
    }
  }
}
