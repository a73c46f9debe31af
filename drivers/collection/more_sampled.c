/* Further sampled problems: games, equilibria, estimators and stochastic programmes. */
#include "family.h"

/* One normal gain multiplies the whole of M. */
static void common_gain(const Instance *p, Draws *draws, const double x[], double t[])
{
  for (int i = 0; i < p->n; i++) t[i] = p->noise * (draws->z[p->n] * Dot(p->n, p->M + i * p->n, x) + draws->z[i]);
}

static void bilinear_ball_noisy(Instance *p, int columns)
{
  SetDimension(p, 2 * columns);
  AddCoupling(p, 0, columns, columns, columns, Normals(p, columns * columns, 1 / sqrt(columns)));
  AddFactor(p, BALL, 0, columns, Uniform(p, 0.5, 2) * sqrt(columns));
  AddFactor(p, BALL, columns, columns, Uniform(p, 0.5, 2) * sqrt(columns));
  ChooseNoise(p);
  SetTerm(p, common_gain, p->n + 1, 0);
  PlantAtRandom(p);
}

/* Each player also pays (x - noise z)^4 / 12 for each of its coordinates. */
static void quartic_term(const Instance *p, Draws *draws, const double x[], double t[])
{
  for (int i = 0; i < p->n; i++) t[i] = pow(x[i] - p->noise * draws->z[i], 3) / 3;
}

static void quartic_mean(const Instance *p, const double x[], double h[])
{
  for (int i = 0; i < p->n; i++) h[i] = x[i] * (x[i] * x[i] / 3 + p->noise * p->noise);
}

static void quartic_saddle(Instance *p, int columns)
{
  SetDimension(p, 2 * columns);
  AddCoupling(p, 0, columns, columns, columns, Normals(p, columns * columns, 2 / sqrt(columns)));
  p->noise = LogUniform(p, 0.03, 1);
  p->mean = quartic_mean;
  SetTerm(p, quartic_term, p->n, 0);
  PlantAtRandom(p);
}

/* Parallel roads with quartic times, each of which loses half its capacity with the probability alpha. */
static void incident_term(const Instance *p, Draws *draws, const double x[], double t[])
{
  for (int i = 0; i < p->n; i++) t[i] = p->a[i] * 0.15 * pow(x[i] / p->b[i], 4) * (draws->u[i] < p->alpha ? 16 : 1);
}

static void incident_mean(const Instance *p, const double x[], double h[])
{
  for (int i = 0; i < p->n; i++) h[i] = p->a[i] * 0.15 * pow(x[i] / p->b[i], 4) * (1 + 15 * p->alpha);
}

static void traffic_incidents(Instance *p, int roads)
{
  SetDimension(p, roads);
  p->a = Uniforms(p, roads, 10, 30);
  p->b = Uniforms(p, roads, 500, 2000);
  p->alpha = Uniform(p, 0.05, 0.3);
  double *y = Uniforms(p, roads, 0.5, 1), demand = 0;
  for (int i = 0; i < roads; i++) demand += y[i] *= p->b[i];
  AddFactor(p, SIMPLEX, 0, roads, demand);
  p->mean = incident_mean;
  SetTerm(p, incident_term, 0, roads);
  Plant(p, y);
}

/* Huber's regression with the threshold alpha, on standard normal features. A tenth of the errors are ten times as
   large as the rest. */
static void huber_term(const Instance *p, Draws *draws, const double x[], double t[])
{
  double error = (draws->u[0] < 0.1 ? 10 : 1) * p->noise * draws->z[p->n];
  for (int i = 0; i < p->n; i++) error += (x[i] - p->solution[i]) * draws->z[i];
  AddMultiple(p->n, fmin(fmax(error, -p->alpha), p->alpha), draws->z, t);
}

static void huber_mean(const Instance *p, const double x[], double h[])
{
  for (int i = 0; i < p->n; i++) h[i] = x[i] - p->solution[i];
  const double square = Dot(p->n, h, h), variance = p->noise * p->noise;
  const double inside =
      0.9 * erf(p->alpha / sqrt(2 * (square + variance))) + 0.1 * erf(p->alpha / sqrt(2 * (square + 100 * variance)));
  for (int i = 0; i < p->n; i++) h[i] *= inside;
}

static void huber(Instance *p, int n)
{
  SetDimension(p, n);
  ChooseNoise(p);
  p->alpha = 1.345 * p->noise;
  p->solution = Normals(p, n, 1);
  p->mean = huber_mean;
  SetTerm(p, huber_term, n + 1, 1);
}

/* Least squares with the weight alpha on one side, over a table of features A and responses b. */
static void expectile_term(const Instance *p, Draws *draws, const double x[], double t[])
{
  const double *features = p->A + draws->sample->row * p->n;
  const double  error = Dot(p->n, features, x) - p->b[draws->sample->row];
  AddMultiple(p->n, (error < 0 ? p->alpha : 1 - p->alpha) * error, features, t);
}

static void expectile(Instance *p, int n)
{
  const int rows = (int)LogUniform(p, 4096, 50000);
  double   *coefficients = Normals(p, n, 1);
  SetDimension(p, n);
  AddOrthant(p, 0, n);
  ChooseNoise(p);
  coefficients[0] = Uniform(p, 0.5, 2);
  p->alpha = Uniform(p, 0.6, 0.95);
  p->A = Uniforms(p, rows * n, -1, 2);
  p->b = Normals(p, rows, p->noise);
  for (int row = 0; row < rows; row++)
    for (int i = 0; i < n; i++) p->b[row] += p->A[row * n + i] * fmax(coefficients[i], 0);
  SetTable(p, expectile_term, rows);
  Plant(p, coefficients);
}

/* The features are uniform on (-1, 1), and the count is drawn by multiplying uniforms. */
static void poisson_term(const Instance *p, Draws *draws, const double x[], double t[])
{
  for (int i = 0; i < p->n; i++) t[i] = 2 * draws->u[i] - 1;
  const double limit = exp(-exp(Dot(p->n, t, p->solution)));
  double       excess = exp(Dot(p->n, t, x)), product = NextUniform(draws->sample);
  while (product > limit) {
    product *= NextUniform(draws->sample);
    excess--;
  }
  for (int i = 0; i < p->n; i++) t[i] *= excess;
}

/* Adds a multiple of E[a exp(a'x)], which is the gradient of the product of sinh(x_i) / x_i. */
static void add_tilted_mean(int n, double factor, const double x[], double h[])
{
  for (int i = 0; i < n; i++) factor *= x[i] == 0 ? 1 : sinh(x[i]) / x[i];
  for (int i = 0; i < n; i++) h[i] += factor * (fabs(x[i]) < 1e-4 ? x[i] / 3 : 1 / tanh(x[i]) - 1 / x[i]);
}

static void poisson_mean(const Instance *p, const double x[], double h[])
{
  add_tilted_mean(p->n, 1, x, h);
  add_tilted_mean(p->n, -1, p->solution, h);
}

static void poisson_regression(Instance *p, int n)
{
  SetDimension(p, n);
  p->solution = Normals(p, n, 1 / sqrt(n));
  p->mean = poisson_mean;
  SetTerm(p, poisson_term, 0, n);
  Fill(p, n, p->start, -2, 2);
}

/* Weber's problem for each of several depots, whose customers are normal about a point in space. */
static void weber_term(const Instance *p, Draws *draws, const double x[], double t[])
{
  for (int i = 0; i < p->n; i++) t[i] = x[i] - p->solution[i] - p->noise * draws->z[i];
  for (double *depot = t; depot < t + p->n; depot += 3) {
    const double distance = sqrt(Dot(3, depot, depot));
    for (int i = 0; i < 3; i++) depot[i] /= distance;
  }
}

static void weber_mean(const Instance *p, const double x[], double h[])
{
  for (int i = 0; i < p->n; i++) h[i] = (x[i] - p->solution[i]) / p->noise;
  for (double *depot = h; depot < h + p->n; depot += 3) {
    const double r = sqrt(Dot(3, depot, depot));
    const double factor =
        r < 1e-3 ? 4 * NormalDensity(0) / 3 : ((1 - 1 / (r * r)) * erf(r / sqrt(2)) + 2 * NormalDensity(r) / r) / r;
    for (int i = 0; i < 3; i++) depot[i] *= factor;
  }
}

static void weber(Instance *p, int depots)
{
  SetDimension(p, 3 * depots);
  ChooseNoise(p);
  p->solution = Uniforms(p, p->n, -10, 10);
  p->mean = weber_mean;
  SetTerm(p, weber_term, p->n, 0);
}

/* A newsvendor whose demands are a (u^(-1 / alpha) - 1), which is Lomax's distribution. */
static void lomax_term(const Instance *p, Draws *draws, const double x[], double t[])
{
  for (int i = 0; i < p->n; i++) t[i] = p->a[i] * (pow(draws->u[i], -1 / p->alpha) - 1) < x[i];
}

static void lomax_mean(const Instance *p, const double x[], double h[])
{
  for (int i = 0; i < p->n; i++) h[i] = 1 - pow(1 + x[i] / p->a[i], -p->alpha);
}

static void newsvendor_lomax(Instance *p, int n)
{
  SetDimension(p, n);
  AddOrthant(p, 0, n);
  p->a = Uniforms(p, n, 5, 50);
  p->alpha = Uniform(p, 1.5, 4);
  p->mean = lomax_mean;
  SetTerm(p, lomax_term, 0, n);
  double *y = Uniforms(p, n, 0.3, 0.95);
  for (int i = 0; i < n; i++) y[i] = p->a[i] * (pow(1 - y[i], -1 / p->alpha) - 1);
  Plant(p, y);
}

/* Each product is counted in units of its own, while its T stays a probability. */
static void newsvendor_units(Instance *p, int n)
{
  newsvendor_lomax(p, n);
  const double *units = RandomUnits(p);
  for (int i = 0; i < n; i++) {
    p->a[i] *= 100 * units[i];
    p->solution[i] *= 100 * units[i];
  }
  StartAtZero(p);
}

/* The quantiles of the density 2 t on (0, 1), drawn by rejection and scaled by a. H is flat beyond a. */
static void rejection_term(const Instance *p, Draws *draws, const double x[], double t[])
{
  for (int i = 0; i < p->n; i++) {
    double proposal = NextUniform(draws->sample);
    while (NextUniform(draws->sample) > proposal) proposal = NextUniform(draws->sample);
    t[i] = p->a[i] * proposal < x[i];
  }
}

static void rejection_mean(const Instance *p, const double x[], double h[])
{
  for (int i = 0; i < p->n; i++) h[i] = pow(fmin(fmax(x[i] / p->a[i], 0), 1), 2);
}

static void rejection(Instance *p, int n)
{
  SetDimension(p, n);
  p->a = Uniforms(p, n, 1, 10);
  p->mean = rejection_mean;
  SetTerm(p, rejection_term, 0, 0);
  double *y = Uniforms(p, n, 0.3, 0.9);
  for (int i = 0; i < n; i++) y[i] *= p->a[i];
  Plant(p, y);
}

/* The retentions at which the expected excess of the lognormal claims exp(b z) meets a premium. The claims share half
   their variance. */
static void stop_loss_term(const Instance *p, Draws *draws, const double x[], double t[])
{
  for (int i = 0; i < p->n; i++) t[i] = -fmax(exp(p->b[i] * (draws->z[i] + draws->z[p->n]) / sqrt(2)) - x[i], 0);
}

static void stop_loss_mean(const Instance *p, const double x[], double h[])
{
  for (int i = 0; i < p->n; i++) {
    const double b = p->b[i], k = log(x[i]) / b;
    h[i] = x[i] * NormalDistribution(-k) - exp(b * b / 2) * NormalDistribution(b - k);
  }
}

static void stop_loss(Instance *p, int n)
{
  SetDimension(p, n);
  AddOrthant(p, 0, n);
  p->b = Uniforms(p, n, 0.3, 1);
  p->mean = stop_loss_mean;
  SetTerm(p, stop_loss_term, n + 1, 0);
  double *y = Uniforms(p, n, 0.5, 1.8);
  for (int i = 0; i < n; i++) y[i] = exp(p->b[i] * y[i]);
  Plant(p, y);
}

/* Quantiles of uniform variables at the very edges of strata, where stratified replicates all agree. */
static void octile_term(const Instance *p, Draws *draws, const double x[], double t[])
{
  for (int i = 0; i < p->n; i++) t[i] = (p->a[i] * draws->u[i] < x[i]) + p->alpha * x[i] / p->a[i];
}

static void octile_mean(const Instance *p, const double x[], double h[])
{
  for (int i = 0; i < p->n; i++) h[i] = fmin(fmax(x[i] / p->a[i], 0), 1) + p->alpha * x[i] / p->a[i];
}

static void plant_octiles(Instance *p, int n, double slope)
{
  SetDimension(p, n);
  p->a = Uniforms(p, n, 1, 10);
  p->alpha = slope;
  p->mean = octile_mean;
  SetTerm(p, octile_term, 0, n);
  double *y = Zeros(p, n);
  for (int i = 0; i < n; i++) y[i] = p->a[i] * Integer(p, 1, 7) / 8;
  Plant(p, y);
}

static void octiles(Instance *p, int n)
{
  plant_octiles(p, n, 0);
}

/* A short move gains on the slope, whether or not a sample crosses its jump. */
static void octiles_sloped(Instance *p, int n)
{
  plant_octiles(p, n, LogUniform(p, 0.1, 10));
}

const Family MoreSampledFamilies[] = {
    {"bilinear-ball-noisy", bilinear_ball_noisy, 2, 15, MONOTONE, BY_STATISTICS, USUAL_TARGETS},
    {"quartic-saddle", quartic_saddle, 1, 8, MONOTONE, BY_SAMPLE, USUAL_TARGETS},
    {"traffic-incidents", traffic_incidents, 2, 15, MONOTONE, BY_SAMPLE, USUAL_TARGETS},
    {"huber", huber, 1, 20, MONOTONE, BY_BLOCK, USUAL_TARGETS},
    {"expectile", expectile, 2, 12, MONOTONE, BY_TABLE, USUAL_TARGETS},
    {"poisson-regression", poisson_regression, 1, 10, MONOTONE, BY_SAMPLE, USUAL_TARGETS},
    {"weber", weber, 1, 6, MONOTONE, BY_SAMPLE, USUAL_TARGETS},
    {"newsvendor-lomax", newsvendor_lomax, 1, 20, MONOTONE, BY_SAMPLE, USUAL_TARGETS},
    {"newsvendor-units", newsvendor_units, 2, 20, MONOTONE, BY_SAMPLE, USUAL_TARGETS},
    {"rejection", rejection, 1, 4, MONOTONE, BY_SAMPLE, USUAL_TARGETS},
    {"stop-loss", stop_loss, 1, 20, MONOTONE, BY_SAMPLE, USUAL_TARGETS},
    {"octiles", octiles, 1, 3, MONOTONE, BY_SAMPLE, NONSMOOTH_TARGETS},
    {"octiles-sloped", octiles_sloped, 1, 3, MONOTONE, BY_SAMPLE, NONSMOOTH_TARGETS},
    {0},
};
