declare global {
  /** `portero config types` fills these in from `portero.yaml`. */
  // eslint-disable-next-line @typescript-eslint/no-namespace -- one name for all of the package's entries
  namespace PorteroApp {
    /* eslint-disable @typescript-eslint/no-empty-object-type */
    interface Attributes {}
    interface Claims {}
    /* eslint-enable @typescript-eslint/no-empty-object-type */
  }
}

/** Until they are declared, attributes may be anything. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type IfDeclared<T> = keyof PorteroApp.Attributes extends never ? any : T;

export type Attributes = IfDeclared<PorteroApp.Attributes>;
export type AttributeChanges = IfDeclared<{ [Name in keyof PorteroApp.Attributes]?: PorteroApp.Attributes[Name] | null }>;
export type AttributeClaims = PorteroApp.Claims;
