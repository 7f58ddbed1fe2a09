// Asking where a finished bake is off.
#include "clients/libkiln/report.h"
#include "clients/libkiln/request.h"
#include "protocol/json.h"

enum { INSPECT_SILENCE_SECONDS = 3600 }; // the server says nothing until every place is judged

struct KilnInspection {
    KilnReport report;
};

// Takes the reply.
static KilnStatus adopt_inspection(KilnClient *client, cJSON *reply, KilnInspection **inspection) {
    if (!cJSON_IsBool(json_get(reply, "passed"))) {
        cJSON_Delete(reply);
        return client_fail(client, KILN_BAD_REPLY,
                           "%s did not answer with an inspection: is that kilnd's address?", client->server);
    }
    KilnReport *report = NULL;
    KilnStatus status = client_report_adopt(client, reply, &report);
    *inspection = (KilnInspection *)report;
    return status;
}

static KilnStatus ask(KilnRequest *request, const char *bake, bool is_folder, KilnInspection **inspection) {
    *inspection = NULL;
    cJSON *reply = NULL;
    Exchange exchange = {
        .method = "POST", .path = "/v1/inspections", .silence_seconds = INSPECT_SILENCE_SECONDS};
    KilnStatus status = is_folder ? client_request_ask_folder(request, exchange, bake, &reply)
                                  : client_request_ask(request, exchange, bake, "/inspect", &reply);
    return status ? status : adopt_inspection(request->client, reply, inspection);
}

KilnStatus kiln_inspect(KilnRequest *request, const char *id, KilnInspection **inspection) {
    return ask(request, id, false, inspection);
}

KilnStatus kiln_inspect_folder(KilnRequest *request, const char *folder, KilnInspection **inspection) {
    return ask(request, folder, true, inspection);
}

void kiln_inspection_free(KilnInspection *inspection) {
    kiln_report_free((KilnReport *)inspection);
}

bool kiln_inspection_passed(const KilnInspection *inspection) {
    return cJSON_IsTrue(json_get(inspection->report.json, "passed"));
}

double kiln_inspection_share(const KilnInspection *inspection) {
    return json_number(inspection->report.json, "share", 0);
}

const char *kiln_inspection_json(const KilnInspection *inspection) {
    return inspection->report.text;
}
