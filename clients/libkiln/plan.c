// Asking what a bake would be.
#include "clients/libkiln/exchange.h"
#include "clients/libkiln/report.h"
#include "clients/libkiln/request.h"
#include "protocol/json.h"

enum { PLAN_SILENCE_SECONDS = 3600 }; // the server says nothing until the whole scene is laid out

struct KilnPlan {
    KilnReport report;
};

// Takes the reply.
static KilnStatus adopt_plan(KilnClient *client, cJSON *reply, KilnPlan **plan) {
    if (!cJSON_IsArray(json_get(reply, "pages"))) {
        cJSON_Delete(reply);
        return client_fail(client, KILN_BAD_REPLY, "%s did not answer with a plan: is that kilnd's address?",
                           client->server);
    }
    KilnReport *report = NULL;
    KilnStatus status = client_report_adopt(client, reply, &report);
    *plan = (KilnPlan *)report;
    return status;
}

KilnStatus kiln_plan(KilnRequest *request, KilnPlan **plan) {
    *plan = NULL;
    cJSON *reply = NULL;
    Exchange exchange = {.method = "POST", .path = "/v1/plans", .silence_seconds = PLAN_SILENCE_SECONDS};
    KilnStatus status = client_request_send(request, exchange, &reply);
    return status ? status : adopt_plan(request->client, reply, plan);
}

void kiln_plan_free(KilnPlan *plan) {
    kiln_report_free((KilnReport *)plan);
}

static double as_number(const cJSON *value) {
    return cJSON_IsBool(value) ? cJSON_IsTrue(value) : cJSON_IsNumber(value) ? value->valuedouble : -1;
}

double kiln_plan_number(const KilnPlan *plan, const char *key) {
    return as_number(json_get(plan->report.json, key));
}

size_t kiln_plan_count(const KilnPlan *plan, const char *list) {
    return (size_t)cJSON_GetArraySize(json_get(plan->report.json, list));
}

static const cJSON *item_of(const KilnPlan *plan, const char *list, size_t index) {
    return index <= INT32_MAX ? cJSON_GetArrayItem(json_get(plan->report.json, list), (int)index) : NULL;
}

double kiln_plan_item_number(const KilnPlan *plan, const char *list, size_t index, const char *key) {
    return as_number(json_get(item_of(plan, list, index), key));
}

const char *kiln_plan_item_text(const KilnPlan *plan, const char *list, size_t index, const char *key) {
    return json_string(item_of(plan, list, index), key, "");
}

const char *kiln_plan_json(const KilnPlan *plan) {
    return plan->report.text;
}
