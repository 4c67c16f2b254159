import { useQuery } from "@apollo/client/react";
import { AccountPage } from "./account/AccountPage";
import { MeDocument, SettingsDocument } from "./generated/graphql";
import { porteroUrl } from "./portero";
import { ResetPassword } from "./signed-out/Reset";
import { SignedOut } from "./signed-out/SignedOut";
import { Card } from "./ui/Card";

export function App() {
  const rules = useQuery(SettingsDocument);
  // Without a session, `me` is null and comes with an error.
  const account = useQuery(MeDocument, { errorPolicy: "all" });

  if (!rules.data || !account.data) return rules.loading || account.loading ? null : <Unreachable />;
  const { settings } = rules.data;
  const { me } = account.data;
  if (location.pathname === "/reset-password") return <main><ResetPassword settings={settings} /></main>;
  return me ? <AccountPage key={me.id} me={me} settings={settings} /> : <main><SignedOut settings={settings} /></main>;
}

function Unreachable() {
  return (
    <main>
      <Card title="Portero does not answer">
        <p>Start it with <code>make run</code>, so that it listens at {porteroUrl}, and reload this page.</p>
      </Card>
    </main>
  );
}
