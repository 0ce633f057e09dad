!> Mishra's (1993-94) discrete-kernel model of a water table that drains into a pumped aquifer.
!>
!> A well at the centre of a square grid pumps at a unit rate, in unit steps. The drawdown of a
!> cell is the well's, with the storativity, less that of the water drained from every cell, with
!> the specific yield. In each step a cell drains its specific yield times the fall of its level.
!> The grid has eightfold symmetry, so the unknowns are the cells (i, j) with 0 <= j <= i.
module ruston
   use kinds, only: wp, status_ok, status_no_memory, status_singular
   use approximations, only: special_functions, polynomial, error_function, theis_kernel
   use exponential_integral, only: e1
   implicit none(type, external)
   private
   public :: run_ruston, type_curve, closed_form

   !> The program's inputs. The unit of time is one step.
   type, public :: ruston_deck
      real(wp) :: transmissivity, specific_yield, storativity
      real(wp) :: spacing !< the side of a cell
      real(wp) :: well_radius
      real(wp) :: rate
      integer :: steps
   end type ruston_deck

   integer, parameter, public :: doublings = 25
   !> Cells from the well to the edge: of the old 7 x 7 grid, and of one that has no edge.
   integer, parameter, public :: old_reach = 3, unbounded = 0
   type(special_functions), parameter :: old_functions = &
                                         special_functions(polynomial, 80.0_wp, 3.14159265_wp, &
                                                           polynomial)
   !> Between these values of 1/u, the unbounded grid hands its curve over to the closed form.
   real(wp), parameter :: last_on_grid = 10.0_wp, first_closed = 25.0_wp
   !> A grid serves as unbounded while u at its edge is at least this.
   real(wp), parameter :: u_at_edge = 4.0_wp

contains

   !> RUSTON: a type curve for each of 25 doublings of the transmissivity. Results are
   !> (step, doubling). Corrected, it has exact special functions and an unbounded grid.
   pure subroutine run_ruston(deck, corrected, inverse_u, well_function, theis, status, cutoff)
      type(ruston_deck), intent(in) :: deck
      logical, intent(in) :: corrected
      real(wp), intent(out), dimension(deck%steps, doublings) :: inverse_u, well_function, theis
      integer, intent(out) :: status
      real(wp), intent(in), optional :: cutoff !< the u from which the old W(u) is zero
      type(special_functions) :: using
      type(ruston_deck) :: doubled
      integer :: k

      if (.not. corrected) then
         using = old_functions
         if (present(cutoff)) using%cutoff = cutoff
      end if
      doubled = deck
      do k = 1, doublings
         call type_curve(doubled, merge(unbounded, old_reach, corrected), using, inverse_u(:, k), &
                         well_function(:, k), theis(:, k), status)
         if (status /= status_ok) return
         doubled%transmissivity = 2*doubled%transmissivity
      end do
      ! The rate cancels, except that a negative one gives a zero its minus sign.
      where (abs(well_function) <= 0.0_wp) well_function = sign(0.0_wp, deck%rate)
      where (abs(theis) <= 0.0_wp) theis = sign(0.0_wp, deck%rate)
   end subroutine run_ruston

   !> One curve, at the end of each step, for the cell beside the well.
   pure subroutine type_curve(deck, reach, using, inverse_u, well_function, theis, status)
      type(ruston_deck), intent(in) :: deck
      integer, intent(in) :: reach !< cells from the well to the edge, or `unbounded`
      type(special_functions), intent(in) :: using
      real(wp), intent(out) :: inverse_u(deck%steps) !< 4 T t / (r**2 (S + Sy))
      real(wp), intent(out) :: well_function(deck%steps) !< 4 pi T s / Q
      real(wp), intent(out) :: theis(deck%steps) !< the same, in an aquifer of storativity S + Sy
      integer, intent(out) :: status
      real(wp) :: storage, share(deck%steps)
      integer :: step, early, needed

      storage = deck%specific_yield + deck%storativity
      call theis_kernel(deck%spacing, deck%transmissivity, storage, using, theis)
      do step = 1, deck%steps
         inverse_u(step) = (4*(deck%transmissivity/storage)*step)/(deck%spacing*deck%spacing)
         if (step > 1) theis(step) = theis(step) + theis(step - 1)
      end do
      theis = (4*using%pi*deck%transmissivity)*theis
      if (reach /= unbounded) then
         call grid_curve(deck, reach, using, well_function, status)
         return
      end if

      status = status_ok
      well_function = 0.0_wp
      early = count(inverse_u < first_closed)
      if (early > 0) then
         needed = max(old_reach, ceiling(sqrt(u_at_edge*inverse_u(early)) - 0.5_wp))
         call grid_curve(deck, needed, using, well_function(:early), status)
      end if
      share = min(max((inverse_u - last_on_grid)/(first_closed - last_on_grid), 0.0_wp), 1.0_wp)
      well_function = (1 - share)*well_function &
                      + share*closed_form(deck, [(step, step=1, deck%steps)])
   end subroutine type_curve

   !> What the curve tends to on an unbounded grid of small cells, with short steps:
   !> ((Sy - S) W(u_S) + Sy W(u_2Sy)) / (2 Sy - S), where u_X = r**2 X / (4 T t).
   elemental real(wp) function closed_form(deck, step)
      type(ruston_deck), intent(in) :: deck
      integer, intent(in) :: step
      real(wp) :: u_per_storage, slope

      u_per_storage = deck%spacing**2/(4*deck%transmissivity*step)
      associate (elastic => deck%storativity, drained => 2*deck%specific_yield)
         if (abs(drained - elastic) < 1.0e-6_wp*elastic) then
            slope = -exp(-u_per_storage*(elastic + drained)/2)/((elastic + drained)/2)
         else
            slope = (e1(u_per_storage*drained) - e1(u_per_storage*elastic))/(drained - elastic)
         end if
         closed_form = e1(u_per_storage*elastic) + deck%specific_yield*slope
      end associate
   end function closed_form

   !> The curve on a grid of a given size, from the drawdown of every cell under a unit rate.
   pure subroutine grid_curve(deck, reach, using, well_function, status)
      type(ruston_deck), intent(in) :: deck
      integer, intent(in) :: reach !< cells from the well to the edge
      type(special_functions), intent(in) :: using
      real(wp), intent(out) :: well_function(:)
      integer, intent(out) :: status
      real(wp), allocatable :: drawdown(:, :) !< (cell, step), in the order of `cell`
      real(wp), allocatable :: influence(:, :, :), drained(:, :), system(:, :), level(:)
      integer :: cells, steps, step, past, k

      well_function = 0.0_wp
      cells = cell(reach, reach)
      steps = size(well_function)
      allocate (influence(cells, cells, steps), stat=status)
      if (status /= 0) then
         status = status_no_memory
         return
      end if
      allocate (drawdown(cells, steps), drained(cells, steps), system(cells, cells), level(cells))
      call fold_influence(deck, reach, using, influence)
      call well_drawdown(deck, reach, using, drawdown)

      system = influence(:, :, 1)
      do k = 1, cells
         system(k, k) = system(k, k) + 1.0_wp/(deck%specific_yield*deck%spacing**2)
      end do
      call factorise(system, status)
      if (status /= status_ok) return

      level = 0.0_wp
      do step = 1, steps
         do past = 1, step - 1
            call relieve(influence(:, :, step - past + 1), drained(:, past), drawdown(:, step))
         end do
         drained(:, step) = drawdown(:, step) - level
         call substitute(system, drained(:, step))
         call relieve(influence(:, :, 1), drained(:, step), drawdown(:, step))
         level = drawdown(:, step)
      end do
      well_function = (4*using%pi*deck%transmissivity)*drawdown(cell(1, 0), :)
   end subroutine grid_curve

   !> The unknown that stands for the cell at these offsets from the well.
   elemental integer function cell(i, j)
      integer, intent(in) :: i, j
      integer :: far

      far = max(abs(i), abs(j))
      cell = far*(far + 1)/2 + min(abs(i), abs(j)) + 1
   end function cell

   elemental real(wp) function distance(i, j, spacing)
      integer, intent(in) :: i, j
      real(wp), intent(in) :: spacing

      distance = sqrt(((i*spacing)**2) + ((j*spacing)**2))
   end function distance

   !> The rise at each unknown's cell when all the cells of another drain a unit volume.
   pure subroutine fold_influence(deck, reach, using, influence)
      type(ruston_deck), intent(in) :: deck
      integer, intent(in) :: reach
      type(special_functions), intent(in) :: using
      real(wp), intent(out) :: influence(:, :, :) !< (here, there, steps later + 1)
      real(wp), allocatable :: kernel(:, :)
      integer :: i, j, p, q, step

      allocate (kernel(cell(2*reach, 2*reach), size(influence, 3)))
      call square_kernel(deck, using, kernel(1, :))
      do i = 1, 2*reach
         do j = 0, i
            call theis_kernel(distance(i, j, deck%spacing), deck%transmissivity, &
                              deck%specific_yield, using, kernel(cell(i, j), :))
         end do
      end do
      influence = 0.0_wp
      do step = 1, size(influence, 3)
         do p = -reach, reach
            do q = -reach, reach
               do i = 0, reach
                  do j = 0, i
                     associate (total => influence(cell(i, j), cell(p, q), step))
                        total = total + kernel(cell(i - p, j - q), step)
                     end associate
                  end do
               end do
            end do
         end do
      end do
   end subroutine fold_influence

   !> The kernel at the centre of a cell that is recharged evenly, by the trapezoidal rule on
   !> 100 panels a step. Of a sudden recharge, erf**2 is the part still there at a given age.
   pure subroutine square_kernel(deck, using, kernel)
      type(ruston_deck), intent(in) :: deck
      type(special_functions), intent(in) :: using
      real(wp), intent(out) :: kernel(:)
      integer, parameter :: panels = 100
      real(wp) :: retained(0:panels), age, width
      integer :: step, k

      retained(panels) = 1.0_wp
      do step = 1, size(kernel)
         retained(0) = retained(panels)
         do k = 1, panels
            age = step - 1 + real(k, wp)/panels
            width = 4*sqrt(age*deck%transmissivity/deck%specific_yield)
            retained(k) = error_function(deck%spacing/width, using)**2
         end do
         kernel(step) = (sum(retained) - (retained(0) + retained(panels))/2)/panels
      end do
      kernel = kernel/(deck%specific_yield*deck%spacing**2)
   end subroutine square_kernel

   !> The drawdown that the well alone would cause. Its own cell takes the mean of 17 points:
   !> the well's face, and four each at a quarter and half a cell, straight and diagonally.
   pure subroutine well_drawdown(deck, reach, using, drawdown)
      type(ruston_deck), intent(in) :: deck
      integer, intent(in) :: reach
      type(special_functions), intent(in) :: using
      real(wp), intent(out) :: drawdown(:, :)
      real(wp), parameter :: weights(*) = [1, 4, 4, 4, 4]/17.0_wp
      real(wp) :: radii(size(weights)), kernel(size(drawdown, 2))
      integer :: i, j, step

      radii = [deck%well_radius, deck%spacing/[4, 2], distance(1, 1, deck%spacing/[4, 2])]
      drawdown(1, :) = 0.0_wp
      do i = 1, size(radii)
         call theis_kernel(radii(i), deck%transmissivity, deck%storativity, using, kernel)
         drawdown(1, :) = drawdown(1, :) + weights(i)*kernel
      end do
      do i = 1, reach
         do j = 0, i
            call theis_kernel(distance(i, j, deck%spacing), deck%transmissivity, &
                              deck%storativity, using, drawdown(cell(i, j), :))
         end do
      end do
      do step = 2, size(drawdown, 2)
         drawdown(:, step) = drawdown(:, step) + drawdown(:, step - 1)
      end do
   end subroutine well_drawdown

   !> Take from the drawdown what one step's drainage makes good.
   pure subroutine relieve(influence, drained, drawdown)
      real(wp), intent(in), contiguous :: influence(:, :)
      real(wp), intent(in) :: drained(:)
      real(wp), intent(inout), contiguous :: drawdown(:)
      integer :: k

      do k = 1, size(drained)
         drawdown = drawdown - influence(:, k)*drained(k)
      end do
   end subroutine relieve

   !> LU factors in place. The matrix is a symmetric one folded, with its largest entries on the
   !> diagonal, so it is not pivoted; that also keeps the first, minute drawdowns accurate.
   pure subroutine factorise(a, status)
      real(wp), intent(inout), contiguous :: a(:, :)
      integer, intent(out) :: status
      integer :: j, k

      status = status_singular
      do k = 1, size(a, 1)
         if (.not. abs(a(k, k)) > 0.0_wp) return
         a(k + 1:, k) = a(k + 1:, k)/a(k, k)
         do j = k + 1, size(a, 1)
            a(k + 1:, j) = a(k + 1:, j) - a(k + 1:, k)*a(k, j)
         end do
      end do
      status = status_ok
   end subroutine factorise

   pure subroutine substitute(factors, x)
      real(wp), intent(in) :: factors(:, :)
      real(wp), intent(inout) :: x(:) !< in: the right-hand side; out: the solution
      integer :: k

      do k = 1, size(x)
         x(k + 1:) = x(k + 1:) - factors(k + 1:, k)*x(k)
      end do
      do k = size(x), 1, -1
         x(k) = x(k)/factors(k, k)
         x(:k - 1) = x(:k - 1) - factors(:k - 1, k)*x(k)
      end do
   end subroutine substitute
end module ruston
