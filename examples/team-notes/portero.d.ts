// Made from portero.yaml by "portero config types". Run that again after a change.
declare namespace PorteroApp {
  interface Attributes {
    jobTitle?: string;
  }
  interface Claims {
  }
}
