import { type AccountFragment, UpdateProfileDocument } from "../generated/graphql";
import { mutate } from "../portero";
import { Card } from "../ui/Card";
import { ProfileFields, profileOf, type Settings } from "../ui/fields";
import { Form, type Values } from "../ui/Form";

async function save(values: Values) {
  await mutate(UpdateProfileDocument, { input: profileOf(values) });
  return "Saved.";
}

export function Profile({ me, settings }: { me: AccountFragment; settings: Settings }) {
  return (
    <Card title="Profile">
      <Form onSubmit={save}>
        <ProfileFields me={me} settings={settings} />
        <button>Save</button>
      </Form>
    </Card>
  );
}
