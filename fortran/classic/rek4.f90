!> REK4 (P. K. Mishra, 1985): a well open to two confined aquifers, and the energy of pumping it.
!>
!> The aquifers and the casing share one drawdown, and their flows add up to the pump's rate.
module rek4
   use kinds, only: wp, status_ok, status_singular
   use approximations, only: special_functions, polynomial, theis_kernel
   use bessel, only: k0_scaled, z_k1_scaled
   use laplace, only: add_step_weights, window_nodes, window_of, window_size
   implicit none(type, external)
   private
   public :: run_rek4, old_kernels

   !> The program's inputs. The unit of time is one step.
   type, public :: rek4_deck
      real(wp) :: transmissivity(2), storativity(2)
      real(wp) :: well_radius, casing_radius
      real(wp) :: rate
      integer :: steps_on !< the pump runs so many steps, and rests as many; the old one ignored it
      integer :: steps
   end type rek4_deck

   !> Flows are means over a step, and levels are at its end.
   type, public :: rek4_run
      real(wp), allocatable, dimension(:) :: rate, from_storage, drawdown
      real(wp), allocatable :: well_drawdown(:) !< column S3, which should equal the drawdown
      real(wp), allocatable, dimension(:, :) :: inflow, well_function, u !< (step, aquifer)
      !> For each lift, per unit weight: from the first aquifer with no casing, and from both.
      real(wp), allocatable, dimension(:) :: energy_single, energy_both
   end type rek4_run

   type(special_functions), parameter :: old_functions = &
                                         special_functions(polynomial, 81.0_wp, 3.1415926_wp)

contains

   !> Corrected, it is exact in time, the screen has its true radius, and `steps_on` is obeyed.
   subroutine run_rek4(deck, lifts, corrected, run, status)
      type(rek4_deck), intent(in) :: deck
      real(wp), intent(in) :: lifts(:) !< from the rest level to the ground
      logical, intent(in) :: corrected
      type(rek4_run), intent(out) :: run
      integer, intent(out) :: status !< singular if an aquifer has no drawdown within a step
      type(special_functions) :: using
      real(wp), allocatable :: kernels(:, :), alone(:)
      real(wp) :: area
      integer :: steps(deck%steps), n, k

      status = status_ok
      if (.not. corrected) using = old_functions
      area = using%pi*deck%casing_radius**2
      steps = [(n, n=1, deck%steps)]
      run%rate = merge(deck%rate, 0.0_wp, &
                       mod((steps - 1)/merge(max(deck%steps_on, 1), 1, corrected), 2) == 0)
      allocate (run%drawdown(deck%steps), run%from_storage(deck%steps))
      allocate (run%inflow(deck%steps, 2), run%well_function(deck%steps, 2), run%u(deck%steps, 2))
      if (corrected) then
         call solve_exactly(deck, using%pi, area, run, alone)
         run%well_drawdown = run%drawdown
      else
         kernels = old_kernels(deck)
         if (.not. all(abs(kernels(1, :)) > 0.0_wp)) status = status_singular
         call step_with_kernels(kernels, area, run)
         alone = convolved(run%rate, kernels(:, 1))
         ! The listing divides the water drawn from the casing by the area of the screen.
         run%well_drawdown = run%drawdown*(deck%casing_radius/deck%well_radius)**2
      end if

      do k = 1, 2
         associate (t => deck%transmissivity(k), radius => deck%well_radius)
            run%well_function(:, k) = (run%drawdown*4*using%pi*t)/deck%rate
            ! With round inputs u often ends in a 5, so the order of operations decides a digit.
            run%u(:, k) = (radius*radius)/((4*t/deck%storativity(k))*steps)
         end associate
      end do
      run%energy_single = dot_product(run%rate, alone) + (sum(run%rate)*lifts)
      run%energy_both = dot_product(run%rate, run%drawdown) + (sum(run%rate)*lifts)
   end subroutine run_rek4

   !> The thesis's discrete kernels (step, aquifer), which take the screen for a line source.
   pure function old_kernels(deck) result(kernels)
      type(rek4_deck), intent(in) :: deck
      real(wp) :: kernels(deck%steps, 2)
      integer :: k

      do k = 1, 2
         call theis_kernel(deck%well_radius, deck%transmissivity(k), deck%storativity(k), &
                           old_functions, kernels(:, k))
      end do
   end function old_kernels

   !> The thesis's equation 24, reduced to one unknown. Each inflow is constant through a step.
   pure subroutine step_with_kernels(kernels, area, run)
      real(wp), intent(in) :: kernels(:, :), area
      type(rek4_run), intent(inout) :: run
      real(wp) :: excess(2) !< the drawdown that past inflows leave in each aquifer, over the well's
      real(wp) :: level, fall
      integer :: n, k

      level = 0.0_wp
      do n = 1, size(run%rate)
         excess = [(dot_product(run%inflow(:n - 1, k), kernels(n:2:-1, k)), k=1, 2)] - level
         fall = (run%rate(n) + sum(excess/kernels(1, :)))/(sum(1/kernels(1, :)) + area)
         level = level + fall
         run%inflow(n, :) = (fall - excess)/kernels(1, :)
         run%from_storage(n) = area*fall
         run%drawdown(n) = level
      end do
   end subroutine step_with_kernels

   !> Papadopulos and Cooper's well, in two aquifers, by inverting its Laplace transform.
   subroutine solve_exactly(deck, pi, area, run, alone)
      type(rek4_deck), intent(in) :: deck
      real(wp), intent(in) :: pi, area
      type(rek4_run), intent(inout) :: run
      real(wp), allocatable, intent(out) :: alone(:) !< drawdown with the first aquifer only
      !> After a unit rate since time zero: the two drawdowns, and the volume from each aquifer.
      real(wp), dimension(0:deck%steps) :: both, single
      real(wp) :: volume(0:deck%steps, 2)
      complex(wp), dimension(window_size) :: p, z, level, weights
      complex(wp) :: admittance(window_size, 2)
      integer :: n, k

      both(0) = 0.0_wp
      single(0) = 0.0_wp
      volume(0, :) = 0.0_wp
      do n = 1, deck%steps
         p = window_nodes(window_of(real(n, wp)))
         do k = 1, 2
            z = deck%well_radius*sqrt(p*deck%storativity(k)/deck%transmissivity(k))
            admittance(:, k) = 2*pi*deck%transmissivity(k)*z_k1_scaled(z)/k0_scaled(z)
         end do
         level = 1/(sum(admittance, dim=2) + area*p)
         weights = 0.0_wp
         call add_step_weights(real(n, wp), 1.0_wp, weights)
         both(n) = aimag(sum(weights*level))
         single(n) = aimag(sum(weights/admittance(:, 1)))
         volume(n, :) = aimag(matmul(weights*level/p, admittance))
      end do
      run%drawdown = convolved(run%rate, changes(both))
      run%from_storage = area*changes([0.0_wp, run%drawdown])
      do k = 1, 2
         run%inflow(:, k) = convolved(changes([0.0_wp, run%rate]), changes(volume(:, k)))
      end do
      alone = convolved(run%rate, changes(single))
   end subroutine solve_exactly

   pure function changes(series)
      real(wp), intent(in) :: series(:)
      real(wp) :: changes(size(series) - 1)

      changes = series(2:) - series(:size(series) - 1)
   end function changes

   pure function convolved(rates, kernel) result(response)
      real(wp), intent(in) :: rates(:), kernel(:)
      real(wp) :: response(size(rates))
      integer :: n

      response = 0.0_wp
      do n = 1, size(rates)
         response(n:) = response(n:) + rates(n)*kernel(:size(rates) - n + 1)
      end do
   end function convolved
end module rek4
